"""Modules that Clang compiles must run on NEST's own OpenMP threads."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import thalnest
from thalnest.circuits import (
    AdEx,
    Circuit,
    Depressing,
    Minis,
    Normal,
    PoissonSources,
    Population,
    Probe,
    Projection,
)

pytestmark = pytest.mark.slow


def outcomes():
    """With fast and reference cells, devices, pre-sampled weights a NESTML synapse and minis."""
    sparse = {"rule": "pairwise_bernoulli", "p": 0.5}
    parts = [
        Population("cells", AdEx(), 16, held_at=-70),
        PoissonSources("drive", 20, 100),
        Projection("drive", "cells", weight=Normal(1, 0.1), delay=1),
        Projection("drive", "cells", weight=1, delay=1, rule=sparse, minis=Minis(20)),
        Projection("drive", "cells", weight=4, delay=2, synapse=Depressing(tau_psc=5)),
        Probe("cells", ["g_ex"], cells=None, interval=10),
    ]
    found = []
    for solver in ("fast", "reference"):
        for threads in (1, 2):
            circuit = Circuit(duration=60, parts=parts)
            recording = thalnest.simulate(circuit, threads=threads, solver=solver)
            counts = np.bincount(recording.spikes["cells"].cells, minlength=16)
            found.append([*counts.tolist(), *recording.traces["cells"]["g_ex"].ravel().tolist()])
    return found


def test_clang_gives_what_gcc_gives_with_no_openmp_of_its_own(python):
    done = python(__file__, CXX="clang++")
    assert (done.returncode, done.stderr) == (0, "")
    found, loaded = json.loads(done.stdout)
    assert np.min(np.array(found)[:, :16]) > 0
    np.testing.assert_allclose(found, outcomes(), rtol=1e-6)

    assert not [path for path in loaded if re.search(r"/lib(omp|iomp5)\b", path)]
    modules = [path for path in loaded if path.endswith("_module.so")]
    assert len(modules) >= 4
    for path in modules:
        assert b"clang version" in Path(path).read_bytes()
        needed = subprocess.run(["readelf", "-d", path], capture_output=True, text=True).stdout
        assert not re.search(r"\[lib\w*omp", needed)


if __name__ == "__main__":
    found, mappings = outcomes(), Path("/proc/self/maps").read_text()
    print(json.dumps([found, sorted(set(re.findall(r" (/.*)$", mappings, re.MULTILINE)))]))
