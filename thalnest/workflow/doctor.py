"""Checks an installation, from NEST's headers to a simulated cell."""

import importlib.util
import math
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from thalnest.compiler import cpu
from thalnest.compiler.cache import best_library
from thalnest.compiler.modules import devices_module, nestml_module
from thalnest.compiler.toolchain import find_compiler, find_nest, missing_compiler
from thalnest.core.errors import BuildError, SimulationError, ThalnestError
from thalnest.core.library import cache_folder, model_files
from thalnest.workflow.runs import run


@dataclass(frozen=True)
class Finding:
    """The outcome of one check."""

    subject: str
    status: str  # "ok", "missing" (only some uses need it) or "broken"
    detail: str  # what was found, or how to fix it


def examine() -> Iterator[Finding]:
    """Check each part of the installation in turn, and yield each finding at once."""
    checks: list[tuple[str, bool, Callable[[], str]]] = [
        ("NEST", True, _nest),
        ("Compiler", False, _compiler),
        ("Processor", True, lambda: cpu.usable_levels()[0]),
        ("Cache", True, lambda: str(cache_folder())),
        ("Fast solver", True, lambda: _self_test("fast")),
        ("Reference solver", False, lambda: _self_test("reference")),
        ("Sweeps over MPI", False, _mpi4py),
        ("Networks over MPI", False, _mpi_nest),
    ]
    for subject, is_essential, check in checks:
        try:
            yield Finding(subject, "ok", check())
        except ThalnestError as error:
            is_broken = is_essential or isinstance(error, SimulationError)
            yield Finding(subject, "broken" if is_broken else "missing", str(error))


def _nest() -> str:
    return f"{find_nest().version} in {find_nest().package}"


def _compiler() -> str:
    compiler = find_compiler(find_nest())
    if compiler is not None:
        return compiler.version
    built_in = [devices_module(), *(nestml_module(model, "fast") for model in model_files())]
    if not all(map(best_library, built_in)):
        raise missing_compiler(find_nest())
    return "none; the built-in models are compiled already, and only your own would need one"


def _self_test(solver: str) -> str:
    """A cell with a leak alone must charge as the closed form says."""
    passive = {"Delta_T": 0, "a": 0, "C_m": 200, "g_L": 10, "E_L": -70}
    result = run(
        "cell/current-clamp", cell_params=passive, steps=[[0, 100]], duration=20, solver=solver
    )
    error = abs(result.traces["cell"]["V_m"][-1, 0] - (-70 + 10 * (1 - math.exp(-1))))
    if not error < 1e-6:
        raise SimulationError(f"a passive cell is off by {error:.3g} mV; try THALNEST_CPU=portable")
    return f"a passive cell is within {error:.1g} mV of theory"


def _mpi4py() -> str:
    if importlib.util.find_spec("mpi4py") is None:
        raise BuildError("run: pip install mpi4py")
    if not (program := shutil.which("mpirun") or shutil.which("srun")):
        raise BuildError("load your MPI module, or run: sudo apt-get install openmpi-bin")
    return f"mpi4py and {program}"


def _mpi_nest() -> str:
    if not find_nest().has("MPI"):
        raise BuildError("run: thalnest build --mpi-nest")
    return "NEST has MPI"
