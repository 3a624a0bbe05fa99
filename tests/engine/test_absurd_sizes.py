"""What no machine could hold is refused before any array is made for it."""

import tracemalloc
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from helpers import NETWORK

import thalnest
from thalnest.circuits import (
    AdEx,
    Change,
    Circuit,
    Current,
    Disc,
    Drive,
    FieldProbe,
    GapJunctions,
    Gaussian,
    Grid,
    Line,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeSources,
    Uniform,
    VoltageClamp,
)
from thalnest.core import launcher

DRAWN = {"weight": Uniform(1, 2), "delay": 1}
STEP = [[5, 100]]


@pytest.fixture(autouse=True)
def machine_of_one_gigabyte(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=1e9, available=1e9))


@contextmanager
def refused_at_no_cost(words="GB of memory"):
    tracemalloc.start()
    try:
        with pytest.raises(thalnest.InputError, match=words):
            yield
        assert tracemalloc.get_traced_memory()[1] < 60e6  # reading a protocol reserves 50 MB
    finally:
        tracemalloc.stop()


def cells(size=2, **options):
    return Population("c", AdEx(), size, **options)


PARTS = {
    "cells": lambda n: [cells(n)],
    "drawn weights": lambda n: [cells(n), Projection("c", "c", **DRAWN)],
    "one to one": lambda n: [cells(n), Projection("c", "c", rule="one_to_one", **DRAWN)],
    "two clamps": lambda n: [cells(n), VoltageClamp("c", -70), VoltageClamp("c", -60, cells=[0])],
    "a change": lambda n: [cells(n), Change("c", "E_L", -60)],
    "a probe": lambda n: [cells(n), Probe("c", cells=n), FieldProbe("c")],
    "junctions": lambda n: [cells(n), GapJunctions("c", "c", conductance=1)],
    "a region": lambda n: [cells(positions=Line(n), size=1), Current("c", STEP, cells=Disc(3))],
    "a gradient": lambda n: [cells(1, positions=Line(n), per_cell={"I_e": np.sqrt})],
    "a range of values": lambda n: [cells(per_cell={"I_e": range(n)})],
    "a rule by distance": lambda n: [
        cells(1, positions=Grid(n // 100, 100)),
        Projection("c", "c", weight=1, delay=1, rule=Gaussian(1, 2)),
    ],
    "given spikes": lambda n: [cells(), SpikeSources("s", n, [1], [n - 1])],
    "sources": lambda n: [cells(), PoissonSources("s", n, 1), Projection("s", "c", **DRAWN)],
    "a rate": lambda n: [cells(), PoissonSources("s", 100, [[5, n]])],
    "fixed spikes": lambda n: [cells(), PoissonSources("s", 10**5, 1, fixed=[1] * 1000)],
}


@pytest.mark.parametrize("begin", [thalnest.simulate, thalnest.start])
@pytest.mark.parametrize("size", [2 * 10**7, 10**15])
@pytest.mark.parametrize("kind", PARTS)
def test_a_circuit(kind, size, begin):
    with refused_at_no_cost():
        begin(Circuit(duration=20, parts=PARTS[kind](size)))


def test_recorded_sources_count_for_the_whole_run():
    parts = [cells(), PoissonSources("s", 1000, 100, recorded=True)]
    with refused_at_no_cost():
        thalnest.simulate(Circuit(duration=1e8, parts=parts))


def test_layouts_and_numbers_beyond_all_bounds():
    with refused_at_no_cost():
        print(Grid(10**5, 10**5).places)
    with refused_at_no_cost("more cells than can be numbered"):
        Grid(10**10, 10**10)
    with refused_at_no_cost("whole number"):
        Circuit(duration=20, parts=[cells(10**400)])
    with refused_at_no_cost("no cell 2"):
        Circuit(duration=20, parts=[cells(), Current("c", STEP, cells=range(10**7))])


def test_a_circuit_that_needs_many_ranks_can_be_made_on_them(monkeypatch):
    parts = [cells(10**6), Current("c", STEP, cells=[7])]
    with refused_at_no_cost():
        Circuit(duration=20, parts=parts)
    monkeypatch.setattr(launcher, "rank_count", lambda: 16)
    assert Circuit(duration=20, parts=parts).sizes == {"c": 10**6}


ORDERS = {
    "a rate": lambda live: live.set("s", rate=1e12),
    "a later rate": lambda live: live.set("s", rate=[[15, 1e30]]),
    "spikes": lambda live: live.fire("s", np.arange(11, 10**5)),
    "a drive": lambda live: live.add(Drive("c", thalnest.Noise(mean=0, sd=1, tau=5))),
}


@pytest.mark.parametrize("order", ORDERS)
def test_a_live_run_refuses_and_goes_on(order, monkeypatch):
    parts = [cells(2000), PoissonSources("s", 1000, 50, recorded=True)]
    with thalnest.start(Circuit(duration=20, parts=parts)) as live:
        live.advance(10)
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=1e8))
        with refused_at_no_cost():
            ORDERS[order](live)
        assert len(live.advance().spikes["s"]) == pytest.approx(500, abs=5 * 500**0.5)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"vary": {"size": [1000, 10**9]}}, "at .*GB of memory"),
        ({"vary": {"size": range(10**7)}}, "over 1,000,000 values"),
        ({"sample": {"size": range(10**20)}, "samples": 2}, "GB of memory"),
    ],
)
def test_a_sweep(design, words):
    with refused_at_no_cost(words):
        thalnest.sweep(NETWORK, **design)


def test_a_limit_on_the_address_space_counts(python):
    code = """
import resource
from thalnest.core.memory import check_memory
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)
check_memory(4e9)
"""
    assert "needs about 4 GB" in python("-c", code).stderr
