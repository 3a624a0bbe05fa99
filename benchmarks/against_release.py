"""What users wait for, beside an earlier commit.

python benchmarks/against_release.py eb783a8 [TASK ...] [--repeats 3]

The two take turns, each with a cache of its own. The earlier one's dependencies must be installed.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from measuring import ratios

ROOT = Path(__file__).parent.parent
SYNAPSE = "tm_depressing_synapse"
CELL, NETWORK = "thal_hh_neuron", "overwiening2024/network"
OWN = str(ROOT / "benchmarks/own_model/network.py")
PAPERS = "import time; from thalnest import papers"
AWAKE = "papers.overwiening2024.circuit(papers.overwiening2024.Network(duration=10_000))"
LOOP = "papers.destexhe1998.circuit(papers.destexhe1998.Loop())"
TRN = (
    "thalnest.circuits.Circuit(duration=1000, populations=[thalnest.circuits.Population("
    "'trn', papers.named_cell('wang2021.trn_reduced'), 1000, "
    "per_cell={'I_e': [150 + cell / 10 for cell in range(1000)]})])"
)
BROWN = "papers.brown2019.circuit(papers.brown2019.Network())"


@dataclass(frozen=True)
class Outcome:
    seconds: float
    peak_mb: float
    printed: str


@dataclass(frozen=True)
class Version:
    commit: str
    checkout: Path
    scratch: Path

    def python(self, *arguments: str, cache: str = "warm") -> Outcome:
        path = os.pathsep.join(filter(None, [str(self.checkout), os.environ.get("PYTHONPATH")]))
        environment = os.environ | {"PYTHONPATH": path, "THALNEST_CACHE": str(self.scratch / cache)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        return _timed([sys.executable, *arguments], self.scratch, environment)


def _timed(command: list[str], folder: Path, environment: dict[str, str]) -> Outcome:
    log = folder / "log.txt"
    with log.open("w") as file:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=file)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"the command in {folder} failed:\n{log.read_text()}")
    return Outcome(time.perf_counter() - started, usage.ru_maxrss / 1000, log.read_text())


def _unpacked(commit: str, folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def edited_cell(version: Version, edit: int) -> Outcome:
    """Loads a cell whose capacitance was just edited, with everything else in the cache."""
    text = (version.checkout / "nestml_models" / f"{CELL}.nestml").read_text()
    edited, count = re.subn(r"C_m pF = [\d.]+", f"C_m pF = {200 + edit}", text)
    assert count == 1
    (version.scratch / f"{CELL}.nestml").write_text(edited)
    script = f"""
import nest, thalnest
thalnest.install("{CELL}.nestml")
assert nest.Create("{CELL}").C_m == {200 + edit}
"""
    return version.python("-c", script)


def edited_synapse(version: Version, edit: int) -> Outcome:
    """Simulates a moment with a synapse whose recovery was just edited."""
    text = (version.checkout / "nestml_models" / f"{SYNAPSE}.nestml").read_text()
    edited, count = re.subn(r"tau_rec ms = [\d.]+", f"tau_rec ms = {200 + edit}", text)
    assert count == 1
    (version.scratch / f"{SYNAPSE}.nestml").write_text(edited)
    script = f"""
import thalnest
from thalnest.circuits import *
synapse = nestml_synapse("{SYNAPSE}.nestml", tau_psc=AdEx().tau_syn_ex)
projection = Projection("a", "a", weight=1, delay=1, synapse=synapse)
cells = Population("a", AdEx(), 10)
thalnest.simulate(Circuit(duration=10, populations=[cells], projections=[projection]))
"""
    return version.python("-c", script)


def first_report(version: Version, repeat: int) -> Outcome:
    command = ["run", NETWORK, "--out", f"first-{repeat}"]
    return version.python("-m", "thalnest", *command, cache=f"cold-{repeat}")


def fresh_clone(version: Version, repeat: int) -> Outcome:
    """The README's first command, with no environment, no compiled model and no cache of pip's."""
    with tempfile.TemporaryDirectory() as folder:
        clone = _unpacked(version.commit, Path(folder, "clone"))
        caches = {"THALNEST_CACHE": f"{folder}/modules", "PIP_CACHE_DIR": f"{folder}/pip"}
        return _timed(["scripts/quickstart"], clone, os.environ | caches)


def report(version: Version, repeat: int) -> Outcome:
    command = ["run", NETWORK, "--set", "duration=1000", "--out", f"out-{repeat}"]
    return version.python("-m", "thalnest", *command)


def part_of_run(part: str, name: str, version: Version, repeat: int, **values: float) -> Outcome:
    """The first call only compiles, so it may be small."""
    values |= {} if repeat else {"size": 1000}
    script = f"""
import json, thalnest
result = thalnest.run({name!r}, **{values})
print(json.dumps([result.timing[{part!r}], result.measures]))
"""
    outcome = version.python("-c", script)
    seconds, measures = json.loads(outcome.printed.splitlines()[-1])
    rates = {key: round(rate, 1) for key, rate in measures.items() if "sd" not in key}
    return Outcome(seconds, outcome.peak_mb, str(rates))


def same_seed(circuit: str, version: Version, repeat: int) -> Outcome:
    """Checks, builds and simulates a circuit. The digest shows whether the spikes are the same."""
    script = f"""{PAPERS}
import hashlib, thalnest
circuit = {circuit}
started = time.perf_counter()
spikes = thalnest.simulate(circuit, seed=1).spikes
seconds = time.perf_counter() - started
data = b"".join(each.times.tobytes() + each.cells.tobytes() for each in spikes.values())
print(seconds, dict(spikes=sum(map(len, spikes.values())), digest=hashlib.sha1(data).hexdigest()))
"""
    outcome = version.python("-c", script)
    seconds, found = outcome.printed.splitlines()[-1].split(" ", 1)
    return Outcome(float(seconds), outcome.peak_mb, found)


def making(circuit: str, count: int, version: Version, repeat: int) -> Outcome:
    """Makes a circuit so many times in a new process, from its first import on."""
    script = f"import time; started = time.perf_counter()\n{PAPERS}\n"
    script += f"for _ in range({count}): {circuit}\nprint(time.perf_counter() - started)"
    outcome = version.python("-c", script)
    return Outcome(float(outcome.printed), outcome.peak_mb, "")


Task = Callable[[Version, int], Outcome]
TASKS: dict[str, Task] = {
    "edit": edited_cell,
    "edit-synapse": edited_synapse,
    "fresh-clone": fresh_clone,
    "first-report": first_report,
    "report": report,
    "own-cells": partial(part_of_run, "simulate_s", OWN, is_wired=False),
    "own-network": partial(part_of_run, "simulate_s", OWN),
    "build": partial(part_of_run, "build_s", NETWORK, size=100_000, duration=100),
    "awake": partial(same_seed, AWAKE),
    "loop": partial(same_seed, LOOP),
    "trn": partial(same_seed, TRN),
    "first-awake": partial(making, AWAKE, 1),
    "first-loop": partial(making, LOOP, 1),
    "circuits": partial(making, f"{AWAKE}, {LOOP}, {BROWN}", 200),
}


def compare(name: str, versions: list[Version], repeats: int) -> None:
    for version in versions if name not in ("fresh-clone", "first-report") else ():
        TASKS[name](version, 0)  # fills the cache
    rounds = [[TASKS[name](each, repeat) for each in versions] for repeat in range(1, repeats + 1)]
    then, now = ([outcome.seconds for outcome in each] for each in zip(*rounds, strict=True))
    print(f"{name}: {median(then):.2f} s then, and {median(now):.2f} s now: {ratios(then, now)}")
    for label, last in zip(("then", "now"), rounds[-1], strict=True):
        rates = last.printed if last.printed.startswith("{") else ""
        print(f"  {label}: {last.peak_mb:.0f} MB {rates}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("tasks", nargs="*", metavar="|".join(TASKS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        earlier = _unpacked(options.commit, Path(folder, "checkout"))
        versions = [
            Version(options.commit, earlier, Path(folder, "then")),
            Version("HEAD", ROOT, Path(folder, "now")),
        ]
        for version in versions:
            version.scratch.mkdir()
        for name in options.tasks or TASKS:
            compare(name, versions, options.repeats)


if __name__ == "__main__":
    main()
