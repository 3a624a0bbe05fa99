"""Mistakes in space, values, chosen cells, changes and probes. None gets as far as compiling."""

import numpy as np
import pytest
from experiments import PASSIVE, two_layers

import thalnest
from thalnest import Ramps, theory
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Disc,
    FieldProbe,
    Gaussian,
    Grid,
    Line,
    LogNormal,
    Normal,
    Places,
    Population,
    Probe,
    Projection,
    Uniform,
    VoltageClamp,
    WeightProbe,
    WiringProbe,
    Within,
    nest_cell,
    nest_synapse,
)
from thalnest.papers import named_cell

LINE = Line(4, 100)


def changing(*parts):
    return two_layers(4).adding(changes=parts)


def probing(*probes, ends=4):
    return two_layers(ends).adding(probes=probes)


def stimulating(cells, ends=4):
    return two_layers(ends).adding(currents=[Current("a", [[1, 1]], cells=cells)])


def alone(cell, **parts):
    return Circuit(duration=10, populations=[Population("a", cell)], **parts)


MISTAKES = {
    "rows of Grid must be a whole number": lambda: Grid(3, 2.5),
    "spacing of Line must be a number of µm above 0": lambda: Line(3, spacing=0),
    "did you mean 'wrap'": lambda: Line(3, edges="wrapped"),
    "need an extent": lambda: Places([1, 2], edges="wrap"),
    "do not fit": lambda: Places([1, 20], extent=20),
    "NaN or infinite": lambda: Places([1, np.nan]),
    "one to three numbers": lambda: two_layers(np.zeros((2, 5))),
    "size 5, but 4 positions": lambda: two_layers(LINE).changing("a", size=5),
    "a has no positions": lambda: two_layers(4, LINE, rule=Within(1)),
    "b has no positions": lambda: two_layers(LINE, 4, delay=lambda d: 1 + d),
    "give both the same": lambda: two_layers(LINE, Line(4, edges="wrap"), rule=Within(1)),
    "need one box": lambda: two_layers(*(Line(n, edges="wrap") for n in (3, 4)), rule=Within(1)),
    "must be a probability": lambda: Gaussian(p=100, sd=0.8),
    "many times across": lambda: two_layers(Grid(2, 2, edges="reflect"), rule=Within(100)),
    "sd of Normal must be a finite number from 0 up": lambda: Normal(1, -1),
    "cannot be 0": lambda: LogNormal(0, 1),
    "lower end first": lambda: Uniform(2, 1),
    "move its mean": lambda: Normal(0, 1, low=5),
    "one side of 0$": lambda: two_layers(4, weight=Uniform(-1, 2)),
    "would both excite and inhibit": lambda: two_layers(4, weight=Normal(0, 1)),
    "from -1 to 2": lambda: two_layers(LINE, weight=lambda d: 2 - d / 100),
    "gives inf at 0 µm": lambda: two_layers(LINE, weight=lambda d: 1 / d),
    "ended in ZeroDivisionError": lambda: two_layers(LINE, weight=lambda d: 1 / 0),
    "a delay is negative": lambda: two_layers(LINE, delay=lambda d: 1 - d),
    "fall below one step": lambda: two_layers(4, delay=Normal(0.001, 0.001)),
    r"\(targets, sources\), \(2, 3\)": lambda: two_layers(3, 2, weight=np.ones((3, 2))),
    "not one for each synapse; give 4": lambda: two_layers(4, rule="one_to_one", weight=[1, 2]),
    "give a matrix": lambda: two_layers(2, weight=[1, 2]),
    "has a negative weight": lambda: two_layers(4, weight=LogNormal(-1, 1), receptor="inhibition"),
    "give a positions": lambda: two_layers(4).changing("a", per_cell={"I_e": lambda d: d}),
    "an index or a count": lambda: stimulating(2),
    "there is no cell 4": lambda: stimulating([4]),
    "there is no cell -1": lambda: probing(Probe("a", cells=[-1])),
    "named twice": lambda: stimulating([1, 1]),
    "needs 4 entries": lambda: stimulating([True, False]),
    "needs a population with positions": lambda: stimulating(Disc(10)),
    "chooses no cell": lambda: stimulating(Disc(10), LINE),
    "a point needs 1 numbers": lambda: stimulating(Disc(10, (0, 0)), LINE),
    "did you mean 'g_L'": lambda: changing(Change("a", "gL", 1)),
    "use a VoltageClamp": lambda: changing(Change("a", "V_m", -60)),
    "change of a: C_m": lambda: changing(Change("a", "C_m", Ramps(points=[[0, 9], [5, -9]]))),
    "two Changes set b of cell 1": lambda: changing(
        Change("a", "b", 1), Change("a", "b", 2, cells=[1])
    ),
    "time of a step must be": lambda: changing(Change("a", "b", [[0.25, 1]])),
    "from 0 to 1, not at 50": lambda: changing(Block("a", "b", [[1, 50]])),
    "no projection leads from b to a": lambda: changing(Block("b", "a", 1)),
    "choose from excitation": lambda: changing(Block("a", "b", 1, receptor="gaba_a")),
    "needs a VoltageClamp": lambda: probing(Probe("a", ["I_clamp"])),
    "no equation V_m'": lambda: alone(named_cell("mass.thalamus"), drives=[VoltageClamp("a", 0)]),
    "its NESTML version": lambda: alone("iaf_psc_alpha", drives=[VoltageClamp("a", 0)]),
    "cannot record I_syn": lambda: alone(named_cell("mass.thalamus"), probes=[FieldProbe("a")]),
    "no current in pA": lambda: probing(FieldProbe("a", currents=["g_ex"])),
    "each electrode needs 2": lambda: probing(FieldProbe("a", electrodes=[1]), ends=Grid(2, 2)),
    "which is taken": lambda: probing(Probe("a", name="b")),
    "two of them": lambda: probing(WiringProbe("a", "b")),
    "did you mean 'iaf_psc_alpha'": lambda: alone("iaf_psc_alpah"),
    "did you mean 'tau_m'": lambda: alone(nest_cell("iaf_psc_alpha", taum=1)),
    "is a device": lambda: alone("poisson_generator"),
    "between time steps": lambda: alone("iaf_psc_alpha_ps"),
    "held_at needs": lambda: alone("iaf_psc_alpha").changing("a", held_at=-70),
    "belongs to the Projection": lambda: nest_synapse("stdp_synapse", weight=1),
    "keeps tau_minus": lambda: two_layers(1, synapse=nest_synapse("stdp_synapse", tau_minus=1)),
    "change their sign": lambda: two_layers(1, weight=-1, synapse="stdp_synapse"),
    "use stdp_synapse": lambda: two_layers(1, synapse="stdp_synapse_hpc"),
    "takes no weight": lambda: two_layers(1, synapse="static_synapse_hom_w"),
    "is no current": lambda: alone("iaf_psc_alpha", probes=[FieldProbe("a", currents=["V_m"])]),
    "GB of memory": lambda: two_layers(Grid(700, 700), rule=Within(1000)),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_it_is_refused_with_its_cause(message, monkeypatch):
    monkeypatch.setattr(
        "thalnest.engine.build.models.libraries", lambda _: pytest.fail("it compiled")
    )
    with pytest.raises(thalnest.InputError, match=message):
        thalnest.simulate(MISTAKES[message]())


@pytest.mark.parametrize(
    "circuit",
    [
        lambda: two_layers(4, weight=LogNormal(1, 1)),
        lambda: two_layers(LINE, rule=Within(1)),
        lambda: stimulating([1]),
        lambda: changing(Block("a", "b", 1)),
        lambda: alone(PASSIVE, drives=[VoltageClamp("a", -70)]),
    ],
)
def test_the_mean_field_refuses_what_it_would_ignore(circuit):
    with pytest.raises(thalnest.InputError, match="mean field"):
        theory.mean_field(circuit(), {})


def test_weights_that_could_not_be_told_apart_are_not_probed():
    with pytest.raises(thalnest.InputError, match="write them all in one of these ways"):
        two_layers(2, weight=-1).adding(
            projections=[Projection("a", "b", weight=1, delay=1, receptor="inhibition")],
            probes=[WeightProbe("a", "b")],
        )
