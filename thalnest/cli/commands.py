"""The commands. Each imports what it needs, so that `--help` is quick."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from thalnest import __version__, launcher

if TYPE_CHECKING:
    from thalnest.job import Job

app = App(
    name="thalnest",
    help="Simulate the thalamus on NEST.",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
)
app.suppress_keyboard_interrupt = False

Solver = Literal["fast", "reference"]
Texts = Annotated[list[str], Parameter(json_list=False, allow_leading_hyphen=True)]


@Parameter(name="*")
@dataclass(kw_only=True)
class RunOptions:
    set: Texts = field(default_factory=list)
    "KEY=VALUE, repeatable. Values are TOML or bare words, and dotted keys nest."
    seed: int | None = None
    "Seed of the wiring and the inputs (default 1)."
    threads: int | None = None
    "Threads of each process (default 1)."
    workers: int = 1
    "Processes that share independent simulations. One circuit uses only one."
    out: Path | None = None
    "Output folder (default: a new one under results/)."
    overwrite: bool = False
    "Replace an earlier result in that folder."
    scale: Literal["quick", "paper"] | None = None
    "Size of the experiment (default quick)."
    solver: Solver | None = None
    "Our generated code (default), or NESTML's stock code."

    def job(self, name: str) -> "Job":
        from thalnest.cli.values import parse_assignments
        from thalnest.errors import InputError
        from thalnest.job import make_job

        if self.workers < 1:
            raise InputError(f"--workers must be 1 or more, not {self.workers}")
        settings = {key: getattr(self, key) for key in ("seed", "threads", "scale", "solver")}
        return make_job(name, parse_assignments(self.set), **settings)


@app.command(name="list", sort_key=0)
def list_all() -> None:
    """List the protocols, cells and models."""
    from thalnest.cli.catalogue import print_catalogue

    print_catalogue()


@app.command(sort_key=1)
def show(name: str, /) -> None:
    """Show the parameters of a protocol, cell or model, with units, defaults and sources."""
    from thalnest.cli.catalogue import print_entry

    print_entry(name)


@app.command(sort_key=2)
def run(name: str, /, *, options: RunOptions | None = None) -> int:
    """Run a protocol, and write its data, figures and report.

    Parameters
    ----------
    name
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    """
    from thalnest.cli.printing import print_result
    from thalnest.results.folder import unused_folder
    from thalnest.running import run_job

    options = options or RunOptions()
    job = options.job(name)
    out = options.out or unused_folder(job.protocol.name)
    result = run_job(job, out, options.overwrite, options.workers)
    if launcher.rank() > 0:
        return 0
    print_result(result)
    print(f"Report: {out / 'report.html'}")
    return int(any(claim.status == "fails" for claim in result.claims))


@app.command(sort_key=3)
def sweep(
    name: str,
    /,
    *,
    vary: Texts | None = None,
    point: Texts | None = None,
    sample: Texts | None = None,
    samples: int | None = None,
    trials: int | None = None,
    shard: str | None = None,
    options: RunOptions | None = None,
) -> int:
    """Run a protocol at many points. The same command resumes an interrupted sweep.

    Parameters
    ----------
    name
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    vary
        KEY=V1,V2,... or KEY=START:STOP:STEP (with STOP): an axis of a grid. Repeatable.
    point
        KEY=VALUE,KEY=VALUE,...: one point of a list. Repeatable.
    sample
        KEY=LOW:HIGH or KEY=V1,V2,...: a parameter to draw at random. Repeatable.
    samples
        How many points to draw.
    trials
        Runs of each point, each with its own seed (default 1).
    shard
        I/N: run only part I of N, counted from 0. `thalnest merge` then joins the parts.
    """
    from thalnest.cli import values
    from thalnest.cli.printing import print_sweep
    from thalnest.sweeps.sweeping import design_for, run_sweep

    options = options or RunOptions()
    job = options.job(name)
    design = design_for(
        job,
        vary=vary and values.parse_axes(vary),
        points=point and [values.parse_point(text) for text in point],
        sample=sample and values.parse_distributions(sample),
        samples=samples,
        trials=trials,
    )
    part = None if shard is None else values.parse_shard(shard)
    out = run_sweep(job, design, options.workers, options.out, options.overwrite, part)
    if launcher.rank() > 0:
        return 0
    if part is None:
        return print_sweep(out)
    print(f"Shard {shard} is done. Once all are, run: thalnest merge {shlex.quote(str(out))}")
    return 0


@app.command(sort_key=4)
def merge(folder: Path, /) -> int:
    """Join the shards of a sweep into its data, figures and report."""
    from thalnest.cli.printing import print_sweep
    from thalnest.sweeps.merge import merge_batches
    from thalnest.sweeps.store import Store

    if store := Store.existing(folder):
        merge_batches(store)
    return print_sweep(folder)


@app.command(sort_key=5)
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
    from thalnest.compiler.cache import cache_folder, prebuild
    from thalnest.compiler.modules import SOLVERS, equations_module, nestml_module, sources_module
    from thalnest.compiler.mpi_nest import install_mpi_nest
    from thalnest.errors import InputError
    from thalnest.library import model_files

    if mpi_nest:
        install_mpi_nest(into, nest_model or ())
        print(f"NEST with MPI is installed in {into or 'this environment'}")
        return
    if nest_model or into:
        raise InputError("--nest-model and --into belong to --mpi-nest; add that option")
    solvers = SOLVERS if solver == "both" else [solver]
    modules = [nestml_module(model, each) for model in models or model_files() for each in solvers]
    if "fast" in solvers:
        modules += [equations_module(model) for model in models or model_files()]
    levels = processors.all_levels() if cpu == "all" else [cpu or processors.usable_levels()[0]]
    prebuild([*modules, sources_module()], levels)
    print(f"Compiled for {', '.join(levels)} in {cache_folder()}")


@app.command(sort_key=6)
def doctor() -> int:
    """Check the installation, and name the cure for whatever is missing."""
    from thalnest.cli.printing import print_table
    from thalnest.doctor import examine

    findings = list(examine())
    print_table(["Check", "Status", ""], [[f.subject, f.status, f.detail] for f in findings])
    return int(any(finding.status == "broken" for finding in findings))
