"""The commands that compile, export, convert and check the models."""

from pathlib import Path
from typing import Literal

from thalnest.cli.commands import Solver, Texts, app


@app.command(sort_key=8)
def build(
    *models: str,
    solver: Literal["fast", "reference", "both"] = "fast",
    cpu: Literal["x86-64-v4", "x86-64-v3", "portable", "all"] | None = None,
    mpi_nest: bool = False,
    nest_model: Texts | None = None,
    into: Path | None = None,
) -> None:
    """Compile models ahead of time, or build NEST with MPI.

    Parameters
    ----------
    models
        Names or .nestml files (default: all built-in models).
    solver
        The solver to compile them for (default fast).
    cpu
        The processor to compile for (default: this one). With all, each finds its best.
    mpi_nest
        Instead, replace this environment's NEST by one with MPI and only the commonest models.
    nest_model
        A further model of NEST's own for that build. Repeatable.
    into
        Put that NEST in a folder, for use through PYTHONPATH, and replace nothing.
    """
    from thalnest.compiler import cpu as processors
    from thalnest.compiler.cache import prebuild
    from thalnest.compiler.modules import (
        SOLVERS,
        circuit_variants,
        devices_module,
        equations_module,
        nestml_module,
        presampling_module,
        side_by_side,
    )
    from thalnest.compiler.mpi_nest import install_mpi_nest
    from thalnest.core.errors import InputError
    from thalnest.core.library import cache_folder, model_files

    if mpi_nest:
        install_mpi_nest(into, nest_model or ())
        print(f"NEST with MPI is installed in {into or 'this environment'}")
        return
    if nest_model or into:
        raise InputError("--nest-model and --into belong to --mpi-nest; add that option")
    solvers = SOLVERS if solver == "both" else [solver]
    modules = [nestml_module(model, each) for model in models or model_files() for each in solvers]
    modules += side_by_side(modules)
    if "fast" in solvers:
        modules += [equations_module(model) for model in models or model_files()]
        modules += circuit_variants(modules)
    levels = processors.all_levels() if cpu == "all" else [cpu or processors.usable_levels()[0]]
    prebuild([*modules, devices_module(), presampling_module()], levels)
    print(f"Compiled for {', '.join(levels)} in {cache_folder()}")


@app.command(sort_key=9)
def export(folder: Path, /, *models: str, solver: Solver = "fast") -> None:
    """Write the models, their presets and a module that plain PyNEST can load.

    Parameters
    ----------
    folder
        A new folder.
    models
        Names or .nestml files (default: all built-in models).
    solver
        The solver to compile them for (default fast).
    """
    from thalnest.workflow import model_export

    module = model_export.export(folder, models, solver)
    print(f"Load it with: nest.Install({str(module.absolute())!r})")


@app.command(sort_key=9.5)
def convert(*files: str, out: Path, set: Texts | None = None) -> None:
    """Translate NEURON's .mod files into NESTML.

    Parameters
    ----------
    files
        Density mechanisms. Names from the library, such as leak, may stand among them.
    out
        A name that ends in .nestml gets one whole cell with all of them, for any NEST project.
        Any other is a folder, which gets a mechanism's file for each.
    set
        For a cell, KEY=VALUE, repeatable. The keys are length and diameter (default 50 µm),
        capacitance, celsius, v_init, threshold, ions.NAME and SUFFIX.NAME.
    """
    from thalnest.cli.values import parse_assignments
    from thalnest.workflow import conversion

    for path in conversion.convert(files, out, parse_assignments(set or [])):
        print(f"Wrote {path}")


@app.command(sort_key=10)
def doctor() -> int:
    """Check the installation, and say how to get whatever is missing."""
    from thalnest.cli.printing import print_table
    from thalnest.workflow.doctor import examine

    findings = list(examine())
    print_table(["Check", "Status", ""], [[f.subject, f.status, f.detail] for f in findings])
    return int(any(finding.status == "broken" for finding in findings))
