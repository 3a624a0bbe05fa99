"""The commands that run protocols. Each imports what it needs, so that `--help` is quick."""

import json
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from thalnest import __version__
from thalnest.core import launcher
from thalnest.core.errors import InputError

if TYPE_CHECKING:
    from thalnest.workflow.job import Job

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
    """The options that `run` and `sweep` share."""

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
    "fast (default), or reference for NESTML's generated code."

    def job(self, name: str) -> "Job":
        """The protocol or config `name`, with these options applied."""
        from thalnest.cli.values import parse_assignments
        from thalnest.workflow.job import make_job

        _check_workers(self.workers)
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
def run(
    name: str,
    /,
    *,
    options: RunOptions | None = None,
    keep_sweeps: bool = False,
    checkpoint_minutes: float | None = None,
) -> int:
    """Run a protocol, and write its data, figures and report.

    Parameters
    ----------
    name
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    keep_sweeps
        With --overwrite, reuse a protocol's finished sweeps and only analyse them again.
    checkpoint_minutes
        Save the run at this interval of real time, and on SIGTERM. The same command resumes it.
    """
    from thalnest.cli.printing import print_result
    from thalnest.results.folder import unfinished_folder, unused_folder
    from thalnest.workflow.runs import run_job

    options = options or RunOptions()
    job = options.job(name)
    out = options.out or unused_folder(job.protocol.name)
    if checkpoint_minutes is not None and options.out is None:
        out = unfinished_folder(job.protocol.name, job.digest())
    result = run_job(job, out, options.overwrite, options.workers, keep_sweeps, checkpoint_minutes)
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
    from thalnest.workflow.sweeps.sweep import design_for, run_sweep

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
    from thalnest.workflow.sweeps.merge import merge_batches
    from thalnest.workflow.sweeps.store import Store

    if store := Store.existing(folder):
        merge_batches(store)
    return print_sweep(folder)


@app.command(sort_key=5)
def analyse(
    *files: Path,
    unit: str | None = None,
    columns: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    trains: Literal["rows", "columns"] | None = None,
    set: Texts | None = None,
    out: Path | None = None,
    overwrite: bool = False,
) -> int:
    """Analyse recorded spikes, into the same kind of output folder as a run's.

    Parameters
    ----------
    files
        Tables of text, .npy, .npz, SONATA, NWB, or the files of NEST or Blue Brain's simulators.
    unit
        The unit of times that have none: s, a step such as '0.1 ms', or a rate such as '30 kHz'.
    columns
        What each column holds, as in cell,time,- or time=onset,cell=channel.
    trains
        Each row, or each column, is the whole train of one cell.
    set
        KEY=VALUE, repeatable. See: thalnest show recorded/spikes.
    out
        Output folder (default: a new one under results/).
    overwrite
        Replace an earlier result in that folder.
    """
    paths = [str(file.absolute()) for file in files]
    given = {"files": paths, "unit": unit, "columns": columns, "trains": trains}
    named = [f"{key}={json.dumps(v, ensure_ascii=False)}" for key, v in given.items() if v]
    return run(
        "recorded/spikes",
        options=RunOptions(set=[*named, *(set or [])], out=out, overwrite=overwrite),
    )


@app.command(sort_key=6)
def report(folder: Path, /, *, csv: Path | None = None) -> None:
    """Draw a result's figures and report again, without simulating.

    Parameters
    ----------
    folder
        An output folder. If it holds a protocol file, that file's code is run.
    csv
        Also write a run's measures and recording as CSV files into this folder.
    """
    from thalnest.workflow.outputs import load, redraw

    if csv:
        print("\n".join(f"Wrote {path}" for path in load(folder).to_csv(csv)))
    redraw(folder)
    print(f"Report: {folder / 'report.html'}")


@app.command(sort_key=7)
def reproduce(
    paper: str | None = None,
    /,
    *,
    out: Path = Path("results/reproduction"),
    scale: Literal["quick", "paper"] = "quick",
    seed: int = 1,
    solver: Solver = "fast",
    workers: int = 2,
    overwrite: bool = False,
) -> int:
    """Run the papers' protocols, into one scoreboard of claims. The same command resumes.

    Parameters
    ----------
    paper
        One paper of `thalnest list`, such as brown2019 (default: all).
    out
        Output folder (default results/reproduction).
    scale
        Size of the experiments (default quick).
    seed
        Seed of the wiring and the inputs (default 1).
    solver
        fast (default), or reference for NESTML's generated code.
    workers
        Processes to use (default 2).
    overwrite
        Run finished protocols again.
    """
    from thalnest.cli.printing import print_scores
    from thalnest.workflow import reproduction
    from thalnest.workflow.job import Settings

    _check_workers(workers)
    settings = Settings(seed=seed, solver=solver, scale=scale)
    status = print_scores(reproduction.reproduce(paper, out, settings, workers, overwrite))
    print(f"Scoreboard: {out / reproduction.SCOREBOARD}")
    return status


def _check_workers(workers: int) -> None:
    if workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}")
