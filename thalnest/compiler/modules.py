"""What can be compiled: a NESTML model for one solver or for analysis, or the engine's devices."""

import importlib.metadata
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from thalnest.compiler.toolchain import RUNTIME, digest, find_nest
from thalnest.core.errors import InputError, unknown
from thalnest.core.library import model_files
from thalnest.core.text import read_text

SOLVERS = ("fast", "reference")
_HAND_WRITTEN = "native"


@dataclass(frozen=True)
class Module:
    model: str  # the name by which NEST knows it
    solver: str
    source: str
    path: Path

    @property
    def is_nestml(self) -> bool:
        return self.solver != _HAND_WRITTEN

    @property
    def is_vectorised(self) -> bool:
        return self.solver in ("fast", "equations")

    @cached_property
    def name(self) -> str:
        """Changes with the content, since the loader would reuse an old library of one name."""
        generator = _generator_fingerprint(is_stock=self.solver in ("reference", "synapse"))
        key = digest(self.source, self.solver, generator, find_nest().fingerprint)
        return f"{self.model}_{self.solver}_{key}_module"


@cache
def _generator_fingerprint(is_stock: bool) -> str:
    patterns = ["build.py", "cpu.py", "generate.py", "toolchain.py"]
    patterns += (
        ["codegen/model.py", "stock_faults.py"]
        if is_stock
        else ["../core/units.py", "language/*", "codegen/*", "runtime/*"]
    )
    files = sorted(path for pattern in patterns for path in RUNTIME.parent.glob(pattern))
    code = [path.read_text("utf-8") for path in files if path.suffix in (".py", ".h", ".cpp")]
    return digest(importlib.metadata.version("nestml"), *code)


def nestml_module(model: str | Path, solver: str) -> Module:
    """The module for a built-in model's name, or for the path of a .nestml file."""
    if solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)
    return _module(model, solver)


def equations_module(model: str | Path) -> Module:
    """The model's equations as a plain library, for analysis without NEST."""
    return _module(model, "equations")


def _module(model: str | Path, solver: str) -> Module:
    built_in = model_files()
    path = built_in.get(str(model), Path(model))
    if path.suffix != ".nestml":
        if path.is_file():
            raise InputError(f"the name of {path} must end in .nestml; rename it")
        raise unknown("model", str(model), built_in)
    source = read_text(path)
    declared = re.search(r"^\s*model\s+(\w+)\s*:", source, re.MULTILINE | re.ASCII)
    if declared is None:
        raise InputError(f"{path} declares no model; it needs a line 'model NAME:'")
    # A synapse acts only when a spike arrives, so the stock code serves both solvers.
    return Module(
        declared[1], "synapse" if declared[1].endswith("synapse") else solver, source, path
    )


def devices_module() -> Module:
    path = RUNTIME / "devices.cpp"
    return Module("thal_devices", _HAND_WRITTEN, path.read_text("utf-8"), path)
