"""Loads compiled modules into the NEST kernel."""

import ctypes
import os
from collections.abc import Sequence
from pathlib import Path

from thalnest.compiler.cache import libraries
from thalnest.compiler.entries import remarks_on
from thalnest.compiler.modules import Module, for_plain_nest
from thalnest.core.errors import BuildError, InputError, warn


def install(*models: str | Path, solver: str = "fast") -> None:
    """Make models available in your own kernel, compiling them on first use.

    Call it before creating nodes, and again after `nest.ResetKernel`. A second call does no harm.

    Parameters
    ----------
    *models
        Names of built-in models, or paths of .nestml files. With none, all built-in models.
    solver
        "fast", or "reference" for NESTML's generated code.
    """
    for model in models:
        if not isinstance(model, str | os.PathLike):
            raise InputError(f"install takes names or paths, such as cell.model, not {model!r:.60}")
    modules = for_plain_nest(models, solver)
    load(modules, libraries(modules))


def open_library(path: Path) -> ctypes.CDLL:
    """Refuses a library that will not load with the reason that the system's loader gives."""
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        reason = str(error).removeprefix(f"{path}: ")
        cure = (
            "set CXX to the compiler of this system, or add the folder of its libraries to "
            "LD_LIBRARY_PATH"
        )
        if "failed to map segment" in reason:
            cure = "free some memory, or set THALNEST_CACHE to a disk from which programs may run"
        elif "undefined symbol" in reason:
            cure = "set CXX to a compiler like NEST's own, with the same C++ library"
        raise BuildError(f"cannot load {path}: {reason}; {cure}") from None


def load(modules: Sequence[Module], paths: Sequence[Path]) -> None:
    import nest

    for module, path in zip(modules, paths, strict=True):
        for remark in remarks_on(path):
            warn(f"{module.path}: {remark}")
        status = nest.GetKernelStatus()
        if module.name in {Path(loaded).stem for loaded in status["modules"]}:
            continue
        if module.name_in_nest in (*status["node_models"], *status["synapse_models"]):
            raise BuildError(
                f"the kernel already has another model called {module.model}; call "
                "nest.ResetKernel() first, or rename the model if NEST has one of that name"
            )
        if status["network_size"] > 0:
            raise BuildError(
                f"NEST cannot load {module.model} once nodes exist; "
                "install it before nest.Create, or after nest.ResetKernel()"
            )
        try:
            nest.Install(str(path))
        except nest.NESTError as error:
            open_library(path)  # NEST says "file not found" whatever the loader's reason was
            cause = " ".join(str(error).split("Please check")[0].split())
            raise BuildError(f"{cause} Delete {path.parent} to compile it again.") from error
