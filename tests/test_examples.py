"""Each example runs as a user would start it, and shows what its text says."""

import ast
import math
import re
from pathlib import Path

import pytest
from helpers import ROOT
from matplotlib.image import imread

SCRIPTS = {path.stem: path for path in sorted((ROOT / "examples").glob("*.py"))}


def rebound_bursts(numbers):
    shallow, middle, deep = numbers[1::2]
    assert shallow == 0 < middle < deep


def voltage_clamp(numbers):
    peak, command = numbers
    assert peak < -1
    assert -60 < command < -20


def depressing_synapse(numbers):
    # The recursion of Tsodyks and Markram, which neglects the 5 ms for which transmitter is active.
    left = 1.0
    for interval in [40] * 9 + [640]:
        left = 1 - (1 - 0.6 * left) * math.exp(-interval / 400)
    assert numbers == pytest.approx([2, 2 * left], abs=0.02)


def topographic_sheet(numbers):
    fired, size = numbers
    assert size / 4 < fired <= size


def drug_wash(numbers):
    before, during, after = numbers
    assert during > 3 * before
    assert after == pytest.approx(before, rel=0.2)


def channel_mutation(numbers):
    wild_type, mutant, with_a_current = zip(numbers[::2], numbers[1::2], strict=True)
    assert mutant[0] > wild_type[0] > 0
    assert with_a_current[1] < mutant[1]


def imported_channel(numbers):
    without, little, much = numbers
    assert without < little < much < -80


def drifting_grating(numbers):
    tonic, burst = numbers[:6], numbers[6:]
    assert min(tonic) > 0.5 * max(tonic)
    assert max(burst[0], burst[-1]) < 0.8 * max(burst)


def deep_brain_stimulation(numbers):
    untreated, moderate, strong = numbers
    assert 10 * moderate < untreated < strong


def closed_loop(numbers):
    rate, current = numbers
    assert rate == pytest.approx(15, abs=1)
    assert current < 0


def mean_field(numbers):
    assert numbers[0::2] == pytest.approx(numbers[1::2], rel=0.1)


def cluster_sweep(numbers):
    awake, asleep = numbers[5:10], numbers[10:]
    assert awake == sorted(awake)
    assert awake[-1] - awake[0] > 2 * (asleep[-1] - asleep[0]) > 0


def own_cell(numbers):
    assert numbers == pytest.approx([93.9, 212.0], abs=0.1)  # the textbook's Hopf points


def own_recording(numbers):
    _, awake, _, asleep = numbers
    assert awake == 0
    assert asleep > 80


def fit_cell(numbers):
    known = (ROOT / "examples/data/trace.csv").read_text().splitlines()[0]
    assert numbers == pytest.approx(list(map(float, re.findall(r"= (-?\d+)", known))), rel=0.05)


def fit_features(numbers):
    assert numbers == pytest.approx([9, 550, 5], rel=0.05)  # those that made its sweeps


def own_cortex(numbers):
    relay_alone, cortex_alone, relay_in_loop, cortex_in_loop = numbers
    assert relay_in_loop > 1.2 * relay_alone
    assert cortex_in_loop > 1.2 * cortex_alone > 1


def plain_nest(numbers):
    assert min(numbers) > 1


@pytest.mark.slow
@pytest.mark.parametrize("name", SCRIPTS)
def test_it_runs_and_draws(name, python):
    done = python(SCRIPTS[name])
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    own_lines = [line for line in done.stdout.splitlines() if not line.startswith("[INFO]")]
    globals()[name]([float(each) for each in re.findall(r"-?\d+\.?\d*", "\n".join(own_lines))])
    assert imread(Path(f"{name}.png")).std() > 0.02


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_is_short_and_in_the_gallery(name):
    source = SCRIPTS[name].read_text()
    assert len(source.splitlines()) <= 50
    assert "\n\n" in ast.get_docstring(ast.parse(source))
    assert f"(../examples/{name}.py)" in (ROOT / "docs/gallery.md").read_text()
