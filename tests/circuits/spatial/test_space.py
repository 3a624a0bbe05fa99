"""Wiring by distance, against every pair tried by hand."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from experiments import COUNTER, at, pairs, two_layers, wired
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest.circuits import (
    Box,
    Circuit,
    Disc,
    GapJunctions,
    Gaussian,
    Grid,
    Line,
    Places,
    Population,
    Probe,
    Projection,
    WiringProbe,
    Within,
)
from thalnest.circuits.connectivity.rules import expected_pairs
from thalnest.papers import named_cell


def distance(one, other, period=None):
    gaps = abs(np.subtract(one, other))
    return np.linalg.norm(gaps if period is None else np.minimum(gaps, period - gaps))


def pairs_within(radius, sources, targets, period=None):
    every = itertools.product(range(len(sources)), range(len(targets)))
    return [(i, j) for i, j in every if distance(sources[i], targets[j], period) <= radius + 1e-9]


@given(st.integers(1, 7), st.integers(1, 7), st.sampled_from([1, 1.5, 2, 5, 20]), st.booleans())
def test_a_radius_on_a_grid_reaches_exactly_the_cells_within_it(columns, rows, radius, wraps):
    grid = Grid(columns, rows, spacing=0.1, edges="wrap" if wraps else "open")
    lattice = [(column, row) for row in range(rows) for column in range(columns)]
    period = np.array([columns, rows]) if wraps else None
    expected = pairs_within(radius, lattice, lattice, period)
    assert pairs(wired(grid, rule=Within(radius * 0.1))) == expected


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("wraps", [False, True])
def test_given_places_in_any_dimension(dimensions, wraps):
    places = np.random.default_rng(1).uniform(-50, 50, (2, 40, dimensions))
    places[:, 0], places[:, 1] = 50, -50
    ends = [Places(each, extent=100, edges="wrap") if wraps else each for each in places]
    wiring = wired(*ends, rule=Within(30), weight=lambda d: 1 + d, threads=2)
    period = 100 if wraps else None
    assert pairs(wiring) == pairs_within(30, *places, period)
    expected = [1 + distance(places[0, i], places[1, j], period) for i, j in pairs(wiring)]
    np.testing.assert_allclose(wiring.weights, expected)


@pytest.mark.parametrize("size", [2, 3, 12])
def test_reflecting_edges_fold_the_neighbours_back(size):
    def folded(index):
        index %= 2 * size
        return index if index < size else 2 * size - 1 - index

    expected = sorted((folded(j + offset), j) for j in range(size) for offset in range(-5, 6))
    assert pairs(wired(Line(size, 20, edges="reflect"), rule=Within(100))) == expected


def test_a_gaussian_rule_has_its_chance_at_each_distance():
    ring = Line(3000, 50, edges="wrap")
    wiring = wired(ring, rule=Gaussian(p=0.8, sd=100))
    offsets = (wiring.targets - wiring.sources + 1500) % 3000 - 1500
    chances = 0.8 * np.exp(-((np.arange(-8, 9) * 50 / 100) ** 2) / 2)
    counts = np.array([np.sum(offsets == offset) for offset in range(-8, 9)])
    assert (abs(counts - 3000 * chances) < 4 * np.sqrt(3000 * chances * (1 - chances)) + 1).all()
    estimate = expected_pairs(two_layers(ring), "a", "b", Gaussian(0.8, 100), 3000)
    assert estimate == pytest.approx(3000 * chances.sum(), rel=1e-3)


def test_a_topographic_rule_joins_layers_of_different_sizes():
    wiring = wired(Grid(2, 2, 7), Grid(4, 4, 50), rule=Within(40, topographic=True))
    assert pairs(wiring) == sorted((2 * (j // 8) + j % 4 // 2, j) for j in range(16))


def test_autapses_can_be_left_out_and_targets_chosen():
    rule = Within(1, allow_autapses=False)
    circuit = Circuit(
        duration=10,
        populations=[Population("a", COUNTER, positions=Line(5))],
        projections=[
            Projection("a", "a", rule=rule, weight=lambda d: 1 / d, delay=1, cells=[0, 2])
        ],
        probes=[WiringProbe("a", "a")],
    )
    assert pairs(thalnest.simulate(circuit).wiring["a", "a"]) == [(1, 0), (1, 2), (3, 2)]


@pytest.mark.parametrize(
    ("region", "expected"),
    [
        (Disc(10), [7, 11, 12, 13, 17]),
        (Disc(10, centre=(-20, -20)), [0, 1, 4, 5, 20]),
        (Box((0, 10), (20, 100)), [17, 18, 19, 22, 23, 24]),
    ],
)
def test_a_region_chooses_cells(region, expected):
    sheet = Grid(5, 5, spacing=10, edges="wrap")
    cells = Population("a", COUNTER, positions=sheet, per_cell={"g_ex": np.arange(25)})
    probe = Probe("a", ["g_ex"], cells=region)
    recording = thalnest.simulate(Circuit(duration=10, populations=[cells], probes=[probe]))
    np.testing.assert_allclose(at(recording.traces["a"], "g_ex", 1), expected)
    assert recording.traces["a"].cells["g_ex"].tolist() == expected
    assert recording.positions["a"][7].tolist() == [0, -10]


def test_gap_junctions_by_distance_equal_those_that_are_listed():
    ring = Line(5, 10, edges="wrap")
    currents = {"I_e": [-40, 0, 0, 10, 0]}
    cells = Population("a", named_cell("brown2019.trn"), positions=ring, per_cell=currents)
    bare = Circuit(duration=30, populations=[cells], probes=[Probe("a", cells=None)])
    rules = [Within(10), lambda random: (range(5), [1, 2, 3, 4, 0])]
    junctions = [[GapJunctions("a", "a", conductance=5, rule=rule)] for rule in rules]
    near, listed, alone = (
        thalnest.simulate(replace(bare, gap_junctions=each), threads=2).traces["a"]["V_m"]
        for each in [*junctions, []]
    )
    np.testing.assert_allclose(near, listed, atol=1e-9)
    assert abs(near - alone).max() > 0.5
