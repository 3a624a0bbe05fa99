"""The neural mass, against an independent implementation and closed forms."""

import numpy as np
import pytest
from helpers import assert_refused, simulated

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Drive, NeuralMass, Population, Probe

# u_tcn, u_trn, c1, c2 and gaba_b; the area, frequency, range of V_tcn and the two highest rates.
POINTS = [
    ((2, -3, 10, 5, False), "A1", 8.15, (-10.11, 0.26), (572.7, 158.2)),
    ((3, 3, 10, 5, False), "A2", 10.30, (-1.11, 0.47), (66.3, 50.2)),
    ((7, -10, 10, 5, False), "B", 9.32, (-17.35, 1.36), (623.8, 315.5)),
    ((7, -3, 10, 5, False), "C", 11.63, (3.44, 5.05), (26.4, 49.0)),
    ((2, -3, 10, 5, True), "A1", 1.63, (-75.4, 0.03), (473.7, 419.8)),
    ((7, -10, 10, 5, True), "B", 1.85, (-133.2, 0.19), (702.6, 794.4)),
    ((0, -2, 5, 1, False), "A1", 7.53, (-0.82, -0.01), (16.9, 143.7)),
    ((4, -3, 5, 1, False), "B", 11.63, (3.46, 3.85), (13.0, 38.2)),
    ((10, 5, 10, 5, False), "steady", None, (5.69, 5.69), (33.45, 50.0)),
    ((5, 0, 1, 1, False), "steady", None, (4.78, 4.78), (22.56, 12.88)),
]


@pytest.mark.parametrize(("point", "area", "frequency", "potentials", "rates"), POINTS)
def test_reference_points(solver, point, area, frequency, potentials, rates):
    values = dict(zip(("u_tcn", "u_trn", "c1", "c2", "gaba_b"), point, strict=True))
    found = thalnest.run("mass/point", solver=solver, **values).measures
    assert (found["area"], found["frequency"]) == (
        area,
        frequency and pytest.approx(frequency, rel=0.02),
    )
    assert (found["V_min"], found["V_max"]) == pytest.approx(potentials, rel=0.02, abs=0.02)
    assert (found["peak_rate_tcn"], found["peak_rate_trn"]) == pytest.approx(rates, rel=0.02)


def test_a_population_released_from_hyperpolarisation_bursts_and_inactivates(solver):
    alone = Circuit(
        duration=2400,
        resolution=1,
        populations=[Population("mass", NeuralMass(u_tcn=-10, u_trn=1e6, c1=0, c2=0))],
        drives=[Drive("mass", [[2000, 11]], port="u_tcn_stim")],
        probes=[Probe("mass", ["rate_tcn", "rate_trn"])],
    )
    rates = simulated(alone, solver).traces["mass"]
    np.testing.assert_allclose(
        rates["rate_tcn"][1999 + np.array([50, 100, 300]), 0], [677.9, 486, 91.4], 1e-3
    )
    assert rates["rate_trn"][-1] == 50


@pytest.mark.slow
def test_the_tonic_loop_turns_unstable_at_the_mean_of_its_two_rates():
    system, potentials = theory.System(NeuralMass(F_burst=0, n_max=0)), (-0.01, 1)
    [branch] = theory.continue_equilibria(system, "u_tcn", (3, 12), potentials)
    assert [each.frequency for each in branch.bifurcations] == pytest.approx(
        [(83 * 65) ** 0.5 / (2 * np.pi)] * 2
    )
    plane = theory.stability_map(
        system, {"u_tcn": np.arange(3, 12, 0.1), "u_trn": [-3, -2.9]}, potentials
    )
    ends = plane["hopf"].reshape(-1, 2)
    assert sorted(ends[ends[:, 1] == -3, 0]) == pytest.approx(
        [each.value for each in branch.bifurcations], abs=0.01
    )


@pytest.mark.slow
def test_the_map_has_its_areas_and_the_hopf_boundary_encloses_c(cli):
    assert cli("run", "mass/map", "--out", "out").status == 0
    result = thalnest.load("out")
    points = [result.measures[area]["points"] for area in ("A1_and_B", "A2", "C")]
    assert points == pytest.approx([66, 22, 17], abs=2)
    assert (result.measures["c_enclosed"], result.traces) == (1, {})


def test_the_slow_path_goes_from_steady_through_spindles_to_delta():
    measures = thalnest.run("mass/falling-asleep", out="out").measures
    assert measures["frequencies"] == [
        None,
        pytest.approx(11.62, rel=0.02),
        pytest.approx(1.63, rel=0.02),
    ]


def test_a_point_with_nothing_to_measure_is_refused(cli):
    assert_refused(cli("run", "mass/point", "--set", "transient=20000"), "nothing to measure")
