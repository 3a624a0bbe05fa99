"""Runs a sweep, on one machine or as part of an MPI job or a job array."""

import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from thalnest.core import launcher
from thalnest.core.caller import out_option
from thalnest.core.errors import InputError, warn
from thalnest.core.memory import check_memory
from thalnest.core.number_checks import is_count
from thalnest.core.progress import progress_bar
from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.startup import require_free_kernel
from thalnest.engine.memory import check_capacity
from thalnest.engine.simulate import compile_models
from thalnest.results.dataset import load_sweep
from thalnest.workflow.job import Job, make_job
from thalnest.workflow.sweeps.design import Design
from thalnest.workflow.sweeps.merge import merge_batches
from thalnest.workflow.sweeps.older_sweeps import job_as_begun, store_of
from thalnest.workflow.sweeps.plan import survey
from thalnest.workflow.sweeps.pool import run_batches
from thalnest.workflow.sweeps.store import Batch, Store

if TYPE_CHECKING:
    import xarray


T = TypeVar("T")
_BYTES_PER_IDLE_WORKER = 200e6


def sweep(
    name: str | Path,
    /,
    *,
    vary: Mapping[str, Any] | None = None,
    points: Sequence[Mapping[str, Any]] | None = None,
    sample: Mapping[str, Any] | None = None,
    samples: int | None = None,
    trials: int | None = None,
    workers: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    solver: str | None = None,
    scale: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **parameters: Any,
) -> "xarray.Dataset":
    """Run a protocol at many points, and return each run's scalar measures.

    Under mpirun every rank must call it, with a folder `out` that all can reach.

    Parameters
    ----------
    name : str or Path
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    vary : dict, optional
        The values of each axis of a grid, in the parameter's own unit.
    points : list of dict, optional
        Points listed one by one. Each is crossed with the grid.
    sample : dict, optional
        Instead of `points`: for each parameter a list of choices, or a uniform range
        {"low": 0, "high": 1}.
    samples : int, optional
        How many points to draw from `sample`.
    trials : int, optional
        Runs of each point, each with its own seed. The default is 1.
    workers : int
        Processes on this machine. The data do not depend on their number.
    out : str or Path, optional
        The output folder. With one, an interrupted sweep resumes when called again.
    seed, threads, solver, scale, overwrite, **parameters
        As for `run`.

    Returns
    -------
    xarray.Dataset
        A variable for each measure that is a single number. The dimensions are `point` for a
        list or sample, each axis of the grid, and `trial`.

    Examples
    --------
    >>> data = thalnest.sweep("cell/current-clamp", vary={"cell_params.b": [10, 200]}, trials=2)
    >>> counts = data["spike_count"].mean("trial")
    """
    job = make_job(name, parameters, seed=seed, threads=threads, solver=solver, scale=scale)
    design = design_for(
        job, vary=vary, points=points, sample=sample, samples=samples, trials=trials
    )
    if out is not None:
        return load_sweep(run_sweep(job, design, workers, Path(out), overwrite))
    if launcher.rank_count() > 1:
        raise InputError(
            f"a sweep under MPI needs {out_option()}, a folder that all ranks can reach"
        )
    with tempfile.TemporaryDirectory() as folder:
        return load_sweep(run_sweep(job, design, workers, Path(folder), overwrite)).load()


def design_for(job: Job, **given: Any) -> Design:
    """The points of a job's sweep. Any `given` field that is not None replaces the config's."""
    return Design(**job.sweep | {key: value for key, value in given.items() if value is not None})


def run_sweep(
    job: Job,
    design: Design,
    workers: int,
    out: Path | None,
    overwrite: bool,
    shard: tuple[int, int] | None = None,
    root: Path | None = None,
) -> Path:
    """Run the batches of a sweep that are not saved yet, merge them, and return the output folder.

    Without `out`, the folder is named after the sweep and lies in `root`, by default results/.
    `shard` is an index from 0 and the number of shards. A shard leaves its batches unmerged.
    """
    if not is_count(workers):
        raise InputError(f"workers must be a whole number above 0, not {workers!r}")
    begun = None if overwrite else job_as_begun(job, design, out, root)
    if begun is None:
        job.protocol.check_entry_point()
    job = begun or job
    with progress_bar("Checking the points", math.prod(design.shape.values())) as advance:
        surveyed = survey(job, design, advance)
    store = store_of(surveyed.plan, out, root, overwrite)
    plan, is_first = store.plan, launcher.rank() == 0
    if not _on_first_rank(lambda: _has_work(store, overwrite)):
        return store.folder
    if surveyed.examples:
        require_free_kernel()
    workers = int(workers)
    processes = min(workers * ranks.count_on_this_machine(), plan.batch_count)
    with ranks.failing_together():
        check_memory(surveyed.bytes_per_batch + _BYTES_PER_IDLE_WORKER, processes)
        check_capacity(surveyed.most_nodes, plan.threads)
    for message in surveyed.warnings if is_first else ():
        warn(message)
    models = ranks.first_rank_first(lambda: compile_models(surveyed.examples, plan.solver))
    # Compiling takes long enough for another sweep to have begun, or this one to end.
    if not _on_first_rank(lambda: _has_work(store, overwrite)):
        return store.folder
    _on_first_rank(lambda: store.begin(overwrite))

    index, count = shard or (0, 1)
    # There is a second round only if another start of this sweep has overwritten the first.
    while pending := [each for each in _on_first_rank(store.pending) if each % count == index]:
        if mine := pending[launcher.rank() :: launcher.rank_count()]:
            with store.unless_finished():
                _run_and_save(store, mine, workers, (plan, job.protocol.path, models, store.folder))
        if _on_first_rank(store.is_finished):
            return store.folder
    if shard is None:
        _on_first_rank(lambda: merge_batches(store))
    return store.folder


def _on_first_rank(task: Callable[[], T]) -> T:
    """Once all ranks are here. All get the answer."""
    ranks.wait_for_all()
    with ranks.failing_together():
        answer = [task()] if launcher.rank() == 0 else []
    return ranks.gather_everywhere(answer)[0][0]


def _has_work(store: Store, overwrite: bool) -> bool:
    with nullcontext() if overwrite else store.unless_finished():
        store.check(overwrite)
    return overwrite or not store.is_finished()


def _run_and_save(
    store: Store, indices: list[int], workers: int, arguments: tuple[Any, ...]
) -> None:
    run_count = sum(len(store.plan.batch(each)) for each in indices)
    with progress_bar(f"Sweeping {store.plan.protocol}", run_count) as advance:

        def keep(index: int, batch: Batch) -> None:
            store.save(index, batch)
            advance(len(batch.outcomes))

        run_batches(indices, min(workers, len(indices)), arguments, keep)
