"""Runs the other simulators, each from a Python environment of its own in thalnest's cache."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from thalnest.core.library import cache_folder

PACKAGES = {
    "annarchy": ["ANNarchy==5.0.4.1"],
    "arbor": ["arbor==0.12.2"],
    # The newest Brian2 for Python 3.11, which fails with newer NumPy.
    "brian2": ["brian2==2.9.0", "numpy==2.2.*", "setuptools"],
}
# A process inherits its parent's peak memory, so a small one starts the peer and prints its peak.
_STARTER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stderr=sys.stdout)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


@dataclass(frozen=True)
class Finished:
    printed: str
    peak_mb: float


def programs(peer: str) -> Path:
    """The folder of the peer's `python` and its other programs. It is installed on first use."""
    if peer == "neuron":  # which comes with thalnest[nmodl]
        return Path(sys.executable).parent
    folder = cache_folder() / peer
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *PACKAGES[peer]], check=True)
        (folder / "ready").touch()
    return folder / "bin"


def run_peer(peer: str, folder: Path, *command: str | Path) -> Finished:
    """Runs a command in the folder, on one thread, with the peer's programs first in the path."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment |= {"PATH": f"{programs(peer)}:{os.environ['PATH']}", "OMP_NUM_THREADS": "1"}
    started = [sys.executable, "-S", "-c", _STARTER, *command]
    done = subprocess.run(started, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{peer} failed in {folder}:\n{(done.stdout + done.stderr)[-2000:]}")
    return Finished(done.stdout, int(done.stderr) * 1024 / 1e6)
