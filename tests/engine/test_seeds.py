"""A part's random numbers do not depend on the other parts."""

import numpy as np
import pytest

import thalnest
from thalnest import Noise
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Drive,
    GapJunctions,
    Line,
    Normal,
    PoissonSources,
    Population,
    Probe,
    Projection,
    VoltageClamp,
    WiringProbe,
    Within,
)
from thalnest.papers import named_cell

CELL = named_cell("overwiening2024.tc_awake")
GROUPS = [Population(name, CELL, positions=Line(8)) for name in "ab"]
GROUPS += [PoissonSources("s", 8, 200, positions=Line(8))]
NOISE, HALF = Noise(sd=20, tau=5), {"rule": "pairwise_bernoulli", "p": 0.5}
OURS, THEIRS = [0, 1, 2], [5, 6]
PROBE = Probe("a", cells=OURS)


def input_to(target, **options):
    return Projection("s", target, **{"weight": 1, "delay": 1} | options)


def potentials(*parts, groups=GROUPS):
    circuit = Circuit(duration=30, parts=[*groups, *parts, PROBE])
    return thalnest.simulate(circuit, seed=3).traces["a"]["V_m"]


@pytest.mark.parametrize(
    ("own", "others"),
    [
        ([Drive("a", NOISE)], [Drive("b", NOISE), Drive("a", 0)]),
        ([Drive("a", NOISE, cells=OURS)], [Drive("a", NOISE, cells=THEIRS)]),
        ([Drive("a", NOISE)], [Drive("a", Noise(sd=0, tau=1), port="g_ex_stim")]),
        (
            [Change("a", "I_e", NOISE, cells=OURS)],
            [Change("a", "I_e", NOISE, cells=THEIRS), Change("b", "I_e", NOISE)],
        ),
        (
            [VoltageClamp("a", Noise(mean=-70, sd=2, tau=5), cells=OURS)],
            [VoltageClamp("a", Noise(mean=-70, sd=2, tau=5), cells=THEIRS)],
        ),
        (
            [input_to("a"), Block("s", "a", Noise(mean=0.5, sd=0.1, tau=5))],
            [input_to("b"), Block("s", "b", 0.5), Block(None, "a", 0)],
        ),
        (
            [input_to("a", rule=HALF, weight=Normal(1, 0.2))],
            [
                input_to("a", weight=0),
                input_to("a", weight=0, rule=Within(9)),
                input_to("b", rule=HALF, weight=Normal(1, 0.2)),
            ],
        ),
    ],
    ids=["drive", "its cells", "its port", "change", "clamp", "block", "projection"],
)
def test_parts_that_come_earlier_leave_its_noise_alone(own, others):
    alone = potentials(*own)
    assert np.ptp(alone) > 0.5
    np.testing.assert_allclose(potentials(*others, *own), alone, rtol=0, atol=1e-9)


def test_gap_junctions_keep_their_pairs_beside_a_projection():
    cells = Population("a", named_cell("brown2019.trn"), 8, per_cell={"I_e": np.arange(8) * 10})
    rule = HALF | {"rule": "symmetric_pairwise_bernoulli", "allow_autapses": False}
    junctions = GapJunctions("a", "a", conductance=5, rule=rule | {"make_symmetric": True})
    silent = Projection("a", "a", weight=0, delay=1, rule=HALF)
    coupled = potentials(junctions, groups=[cells])
    assert abs(coupled - potentials(groups=[cells])).max() > 0.1
    np.testing.assert_allclose(potentials(silent, junctions, groups=[cells]), coupled, atol=1e-9)


def test_equal_parts_have_different_noise():
    once, twice = (potentials(*[Drive("a", NOISE)] * count) for count in (1, 2))
    rest = potentials()
    assert abs((twice - rest) - 2 * (once - rest)).max() > 0.2
    parts = [*GROUPS, *(input_to("a", rule=HALF, weight=w) for w in (1, 2)), WiringProbe("s", "a")]
    wiring = thalnest.simulate(Circuit(duration=10, parts=parts)).wiring["s", "a"]
    one, other = ((8 * wiring.sources + wiring.targets)[wiring.weights == w] for w in (1, 2))
    assert one.tolist() != other.tolist()


def test_a_drive_that_a_live_run_adds_has_the_noise_that_it_would_have_in_the_circuit():
    drive = Drive("a", NOISE)
    with thalnest.start(Circuit(duration=30, parts=[*GROUPS, PROBE]), seed=3) as live:
        live.add(Drive("b", NOISE), drive)
        added = live.advance().traces["a"]["V_m"]
    np.testing.assert_allclose(added, potentials(drive), atol=1e-9)
