"""A run's seed reaches the random numbers that a model draws itself."""

from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, same_spikes

import thalnest
from thalnest.circuits import Circuit, Population, Projection, nestml_cell, side_by_side
from thalnest.nestml.info import text_info

RESTLESS = MODELS / "restless_neuron.nestml"
PROTOCOL = f"""
import thalnest
from thalnest.circuits import *

class Parameters(thalnest.Parameters):
    size: int = 3

def circuit(p):
    cells = Population("cells", nestml_cell({str(RESTLESS)!r}), p.size)
    return Circuit(duration=100, populations=[cells])

def measure(p, recording):
    return {{"sum": recording.spikes["cells"].times.sum()}}
"""


@pytest.fixture(autouse=True)
def protocol(in_empty_folder):
    Path("noisy.py").write_text(PROTOCOL)


def test_noise_follows_the_seed(solver):
    one, again, other = (
        thalnest.run("noisy.py", seed=seed, solver=solver).measures for seed in (1, 1, 2)
    )
    assert one == again
    assert one["sum"] != other["sum"]


def test_each_run_of_a_sweep_repeats_alone(solver):
    data = thalnest.sweep("noisy.py", vary={"size": [2, 3]}, trials=2, solver=solver)
    assert len(np.unique(data["sum"])) == 4
    for size, trial in [(2, 1), (3, 0)]:
        run = data.sel(size=size, trial=trial)
        alone = thalnest.run("noisy.py", size=size, seed=int(run["seed"]), solver=solver)
        assert run["sum"] == alone.measures["sum"] > 0


def test_circuits_side_by_side_have_their_own_noise_after_random_wiring(solver):
    cells = Population("cells", nestml_cell(RESTLESS), 2)
    rule = {"rule": "fixed_indegree", "indegree": 1}
    idle = Projection("cells", "cells", weight=0, delay=1, rule=rule)
    one = Circuit(duration=200, populations=[cells], projections=[idle])
    pair = side_by_side({"left": one, "right": one})
    first, again, other = (thalnest.simulate(pair, seed=s, solver=solver) for s in (1, 1, 2))
    assert same_spikes(first, again)
    trains = [tuple(spikes.times) for run in (first, other) for spikes in run.spikes.values()]
    assert len(set(trains)) == 4


def test_a_comment_draws_no_random_numbers():
    head = "model noisy:\n    update:\n        x real = "
    assert text_info(head + "random_poisson (3)  # noise").is_stochastic
    assert not text_info(head + "1  # was random_normal(0, 1)").is_stochastic
