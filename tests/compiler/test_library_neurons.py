"""NESTML's library of neurons on the fast solver, against NEST's own or the reference solver."""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from helpers import kernel_with, send_spikes, watch

import thalnest

pytestmark = pytest.mark.slow

LIBRARY = Path(sys.prefix, "models/neurons")  # NESTML installs it
DURATION = 200.0
POTENTIAL_TOLERANCE = 0.02  # mV, below threshold
SPIKE_TOLERANCE = 0.1 + 1e-9  # ms; a crossing at the end of a step may fall on either side


@dataclass
class Case:
    twin: str | None  # NEST's own model; without one, the reference solver serves
    weight: float  # of the spikes that leave it below threshold
    current: float  # pA, to make it fire
    ours: dict = field(default_factory=dict)
    theirs: dict = field(default_factory=dict)
    receptors: tuple = ()  # those for exciting and inhibiting spikes, if the sign does not choose
    after_a_spike: str = ""  # why the two models part ways there, if they do
    rest: float = 0.0  # pA, to keep it from firing by itself
    mended: tuple = ()  # a piece of the text, and what replaces it


REFRACTORY = {"t_ref": 2.0}
FIRES_AT_V_TH = REFRACTORY | {"V_peak": -50.4}  # as these two do in the library
RESETS_EARLY = "NEST resets the cell within the step, and NESTML's text at its end"
AMPLIFIES_ERRORS = (
    "the afterhyperpolarisation depends steeply on where in its step a spike falls, so errors grow "
    "from spike to spike; the reference at two tolerances also parts from itself within 200 ms"
)
CASES = {
    "aeif_cond_alpha": Case("aeif_cond_alpha", 5, 900, {}, REFRACTORY, (), RESETS_EARLY),
    "aeif_cond_alpha_alt": Case("aeif_cond_alpha", 5, 900, {}, REFRACTORY, (), RESETS_EARLY),
    "aeif_cond_exp": Case("aeif_cond_exp", 5, 900, {}, REFRACTORY, (), RESETS_EARLY),
    "aeif_psc_alpha": Case("aeif_psc_alpha", 100, 900, {}, FIRES_AT_V_TH, (), RESETS_EARLY),
    "aeif_psc_exp": Case("aeif_psc_exp", 100, 900, {}, FIRES_AT_V_TH, (), RESETS_EARLY),
    "hh_cond_exp_traub": Case("hh_cond_exp_traub", 0.3, 300, rest=-100),
    # The reference solver drops the unit of this rate, so the reference gets it in ms.
    # At 300 pA its last spikes peak at the threshold, and at 700 pA it blocks after two.
    "hh_moto_5ht": Case(None, 20, 400, mended=("0.01 s**-1", "0.00001 ms**-1")),
    "hh_psc_alpha": Case("hh_psc_alpha", 30, 1000),
    "hill_tononi": Case(
        "ht_neuron",
        0.5,
        40,
        # The library starts these currents' gates at 0, and NEST at their steady state.
        {"T_g_peak": 0.0, "h_g_peak": 0.0},
        {"g_peak_T": 0.0, "g_peak_h": 0.0},
        ("AMPA", "GABA_A"),
        "the library's text holds V_m during a spike, where NEST repolarises it",
    ),
    # NEST's spikes are off the grid, and the library starts the afterhyperpolarisation steeper.
    "iaf_chxk_2008": Case(None, 2, 2000, after_a_spike=AMPLIFIES_ERRORS),
    "iaf_cond_alpha": Case("iaf_cond_alpha", 5, 450),
    "iaf_cond_beta": Case(
        "iaf_cond_beta", 2, 450, theirs={"tau_decay_ex": 2.0, "tau_rise_in": 0.2}
    ),
    "iaf_cond_exp": Case("iaf_cond_exp", 5, 450),
    # The library holds the adaptation while the cell is refractory, and NEST lets it decay.
    "iaf_cond_exp_sfa_rr": Case("iaf_cond_exp_sfa_rr", 2, 700, {"refr_T": 0.0}, {"t_ref": 0.0}),
    "iaf_psc_alpha": Case("iaf_psc_alpha", 50, 500),
    "iaf_psc_delta": Case("iaf_psc_delta", 1, 500),
    "iaf_psc_delta_fixed_timestep": Case("iaf_psc_delta", 1, 500),
    "iaf_psc_exp": Case("iaf_psc_exp", 50, 500),
    # The library counts r_tot down past zero, and then the cell never fires.
    "iaf_psc_exp_htum": Case(
        "iaf_psc_exp_htum", 50, 500, mended=("r_tot -= 1", "r_tot = max(r_tot - 1, 0)")
    ),
    "izhikevich": Case(None, 0.5, 10),  # NEST's takes one Euler step at a time
    "izhikevich_psc_alpha": Case(None, 50, 1500),
    # The library holds V_m and the threshold while the cell is refractory, and NEST does not.
    "mat2_psc_exp": Case(None, 50, 600),
    "terub_gpe": Case(None, 0.002, 5, {"V_m": -70.0}, {"V_m": -70.0}, rest=-3),
    "terub_stn": Case(None, 0.02, 20, rest=-20),
    "wb_cond_exp": Case(None, 0.2, 150),
}
# Their parameters' defaults read V_m, which has no value until the parameters have theirs.
REFUSED = ["hh_cond_exp_destexhe", "traub_cond_multisyn", "traub_psc_alpha", "wb_cond_multisyn"]


def path_of(name):
    return LIBRARY / f"{name}_neuron.nestml"


def responses(case, model, solver, values):
    """The potential of one cell that stays below threshold, and the spikes of one that fires."""
    nest = kernel_with(model, solver)
    cells = nest.Create(model if solver == "built-in" else model.stem, 2, values)
    for cell, current in zip(cells, (case.rest, case.current), strict=True):
        nest.Connect(nest.Create("dc_generator", {"amplitude": float(current)}), cell)
    random = np.random.default_rng(0)
    for index, sign in enumerate((1, -1)):
        times = np.sort(random.integers(1, 10 * DURATION, 40)) / 10
        if case.receptors:
            port = cells[0].receptor_types[case.receptors[index]]
            send_spikes(nest, cells, times, case.weight, receptor_type=port)
        else:
            send_spikes(nest, cells, times, sign * case.weight)
    read = watch(nest, cells, "V_m")
    nest.Simulate(DURATION)
    spikes, samples = read()
    return samples["V_m"][0], spikes[1]


def test_no_neuron_of_the_library_is_left_out():
    assert sorted(LIBRARY.glob("*.nestml")) == sorted(
        map(path_of, [*CASES, *REFUSED, "ignore_and_fire"])
    )


@pytest.mark.parametrize("name", CASES)
def test_it_behaves_like_its_twin(name, tmp_path):
    case, written = CASES[name], path_of(name)
    mended = tmp_path / written.name
    mended.write_text(written.read_text().replace(*case.mended or ("", "")))
    potential, spikes = responses(case, mended if case.twin else written, "fast", case.ours)
    twin = (case.twin, "built-in") if case.twin else (mended, "reference")
    expected_potential, expected_spikes = responses(case, *twin, case.theirs)

    assert np.ptp(expected_potential) > 25 * POTENTIAL_TOLERANCE
    np.testing.assert_allclose(potential, expected_potential, rtol=0, atol=POTENTIAL_TOLERANCE)
    assert min(len(spikes), len(expected_spikes)) >= 3
    compared = slice(1 if case.after_a_spike else None)
    np.testing.assert_allclose(
        spikes[compared], expected_spikes[compared], rtol=0, atol=SPIKE_TOLERANCE
    )


def test_ignore_and_fire_keeps_the_interval_of_its_twin():
    """Their phases differ: the library's text starts half-way. NESTML takes 10 Bq for 10/ms."""
    nest = kernel_with(path_of("ignore_and_fire"))
    for model in ("ignore_and_fire_neuron", "ignore_and_fire"):
        recorder = nest.Create("spike_recorder")
        nest.Connect(nest.Create(model), recorder)
        nest.Simulate(450)
        np.testing.assert_allclose(np.diff(recorder.events["times"])[:3], [100, 100, 100])


@pytest.mark.parametrize("name", REFUSED)
def test_the_others_are_refused_with_their_line(name):
    with pytest.raises(thalnest.InputError, match=r"line \d+: .*'V_m'"):
        thalnest.install(path_of(name))
