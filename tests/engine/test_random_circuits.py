import os
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT
from random_circuits import CHECKS, Generator

from thalnest.circuits.circuit import kinds_of_parts

SEEDS = range(10)
SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
COMPILE = """
from random_circuits import Generator, engine
engine.compile_models([Generator(seed).circuit() for seed in range(30)], "fast")
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("check", CHECKS)
def test_a_random_circuit(check, seed):
    recording = check(seed)
    assert any(len(spikes) for name, spikes in recording.spikes.items() if "p" in name)


def test_the_circuits_have_every_kind_of_part():
    used = set()
    for generator in map(Generator, SEEDS):
        circuit = generator.circuit()
        used |= set(map(type, [*circuit.parts, *generator.probes(circuit)]))
    assert used == {kind for kind in kinds_of_parts() if kind.__module__.startswith("thalnest")}


@pytest.mark.slow
def test_the_runtime_passes_them_under_the_address_and_undefined_behaviour_sanitizers(python):
    def library(name):
        return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()

    paths = os.pathsep.join([str(ROOT / "tests"), *filter(None, [os.environ.get("PYTHONPATH")])])
    # Full optimisation would take minutes for each instrumented model.
    Path("compile").write_text(f'exec g++ "$@" -O1 {SANITIZERS}')
    environment = {"CXX": f"sh {Path('compile').absolute()}", "PYTHONPATH": paths}
    assert python("-c", COMPILE, **environment).stderr == ""  # which is slow under the sanitizers
    environment["LD_PRELOAD"] = f"{library('libasan.so')} {library('libstdc++.so')}"
    environment["ASAN_OPTIONS"] = "detect_leaks=0"  # Python frees little at its exit
    done = python(ROOT / "tests" / "random_circuits.py", 0, 4, **environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("spikes") == 4
