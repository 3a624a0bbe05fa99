"""The sweeps that a protocol asks for, as tables for it to analyse."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.core import launcher
from thalnest.core.caller import out_option
from thalnest.core.errors import InputError, SimulationError
from thalnest.results.dataset import load_sweep, over_trials
from thalnest.results.recording import Curve
from thalnest.workflow.job import Job, make_job
from thalnest.workflow.stages import DESIGN_FIELDS, Sweep
from thalnest.workflow.sweeps.design import Design
from thalnest.workflow.sweeps.sweep import run_sweep

if TYPE_CHECKING:
    import xarray


def run_sweeps(
    job: Job, sweeps: Sequence[Sweep], workers: int, out: Path | None, overwrite: bool
) -> dict[str, Curve]:
    """Run the sweeps of a protocol's experiment with the job's settings, and return their tables.

    They are kept beside the output folder `out`, if there is one. So they resume, and any protocol
    that asks for the same sweep reuses it.
    """
    if out is None and launcher.rank_count() > 1:
        raise InputError(f"sweeps under MPI need {out_option()}, a folder that all ranks can reach")
    # A swept protocol has its own large scale, which these sweeps already spell out.
    settings = job.settings.model_dump() | {"scale": "quick"}
    wanted = {sweep.name: _job_and_design(job, sweep, settings) for sweep in sweeps}
    tables: dict[str, Curve] = {}
    with tempfile.TemporaryDirectory() as scratch:
        root = out.parent if out else Path(scratch)
        for name, (inner, design) in wanted.items():
            folder = run_sweep(inner, design, workers, None, overwrite, root=root)
            data = load_sweep(folder)
            if failed := int(data["failed"].sum()):
                raise SimulationError(
                    f"{failed} runs of the sweep {name} failed; see {folder / 'data.csv'}"
                )
            tables[name] = {**_table(over_trials(data)[0]), **_every_trial(data)}
    return tables


def _job_and_design(job: Job, sweep: Sweep, settings: dict[str, Any]) -> tuple[Job, Design]:
    protocol = str(sweep.protocol)
    name = job.protocol.path.parent / protocol if protocol.endswith(".py") else protocol
    design = Design(**{field: getattr(sweep, field) for field in DESIGN_FIELDS})
    return make_job(name, sweep.parameters, **settings), design


def _every_trial(data: "xarray.Dataset") -> Curve:
    """With several trials, each measure that is always defined also has a column for each."""
    trials = data.sizes["trial"]
    arrays = {
        f"{name}_trials": data[name].to_numpy().reshape(-1, trials) for name in data.data_vars
    }
    return {name: rows for name, rows in arrays.items() if trials > 1 and np.isfinite(rows).all()}


def _table(means: "xarray.Dataset") -> Curve:
    """A row for each point. A column of text, or with an undefined value, is left out."""
    frame = means.expand_dims("row").to_dataframe().reset_index().drop(columns="row")
    numeric = frame.select_dtypes("number").dropna(axis="columns")
    return {str(name): np.asarray(numeric[name], dtype=np.float64) for name in numeric}
