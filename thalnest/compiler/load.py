"""Loads compiled modules into the NEST kernel."""

import os
from collections.abc import Sequence
from pathlib import Path

from thalnest.compiler.cache import libraries
from thalnest.compiler.modules import Module, nestml_module
from thalnest.core.errors import BuildError, InputError, warn
from thalnest.core.library import model_files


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
    modules = [nestml_module(model, solver) for model in models or model_files()]
    load(modules, libraries(modules))


def _warn_of_remarks(module: Module, library: Path) -> None:
    remarks = library.parent / "source/remarks.txt"
    for remark in remarks.read_text("utf-8").splitlines() if remarks.exists() else ():
        warn(f"{module.path}: {remark}")


def load(modules: Sequence[Module], paths: Sequence[Path]) -> None:
    import nest

    for module, path in zip(modules, paths, strict=True):
        _warn_of_remarks(module, path)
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
            cause = " ".join(str(error).split("Please check")[0].split())
            raise BuildError(f"{cause} Delete {path.parent} to compile it again.") from error
