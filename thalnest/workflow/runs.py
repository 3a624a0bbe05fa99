"""Runs one job: parameters -> circuit -> recording -> measures and claims -> output folder."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from thalnest.circuits import Circuit
from thalnest.core import launcher
from thalnest.core.caller import worded
from thalnest.core.errors import InputError, SimulationError
from thalnest.core.kept_files import warn_of_edits
from thalnest.core.library import own_files
from thalnest.core.parameters import Parameters
from thalnest.core.progress import progress_bar
from thalnest.engine import simulate as engine
from thalnest.engine.kernel import ranks
from thalnest.nestml.info import model_info
from thalnest.results.checkpoint_files import remove_checkpoint
from thalnest.results.folder import CHECKPOINT, check_destination, nearest_existing
from thalnest.results.recording import Recording
from thalnest.results.result import Result
from thalnest.workflow.all_ranks import shared
from thalnest.workflow.checkpointed_runs import checkpointing_of, simulated_with_checkpoints
from thalnest.workflow.experiment import Experiment
from thalnest.workflow.job import Job, Settings, make_job, versions
from thalnest.workflow.live import start
from thalnest.workflow.outputs import save_with
from thalnest.workflow.preparation import prepared_models
from thalnest.workflow.protocol import Protocol
from thalnest.workflow.provenance import with_provenance


def run(
    name: str | Path,
    /,
    *,
    seed: int | None = None,
    threads: int | None = None,
    workers: int = 1,
    solver: str | None = None,
    scale: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    checkpoint_minutes: float | None = None,
    **parameters: Any,
) -> Result:
    """Run a protocol once. This resets the NEST kernel.

    Under mpirun every rank must call it, and each gets the result. Only rank 0 gets recordings of
    over 200 MB.

    Parameters
    ----------
    name : str or Path
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    seed, threads : int, optional
        Both 1 by default. The same seed and number of threads give the same spikes.
    workers : int
        Processes for a protocol that consists of sweeps.
    solver : {"fast", "reference"}, optional
        Our generated code (the default), or NESTML's generated code.
    scale : {"quick", "paper"}, optional
        A small experiment (the default), or the published size.
    out : str or Path, optional
        A folder to save the result in, with its figures and report.
    overwrite : bool
        Whether to replace an earlier result there. A protocol's sweeps are then run again too.
    checkpoint_minutes : float, optional
        Save the run in `out` at this interval of real time, and on SIGTERM. The same call then
        resumes it.
    **parameters
        The protocol's own, in the units that `thalnest show NAME` lists. Nested ones are
        dictionaries.

    Returns
    -------
    Result
        The spikes, traces, curves, measures and claims, with the settings that gave them.

    Examples
    --------
    >>> result = thalnest.run("overwiening2024/network", state="sleep", duration=600, seed=2)
    >>> rate = result.measures["rate_tc"]
    """
    job = make_job(name, parameters, seed=seed, threads=threads, solver=solver, scale=scale)
    folder = None if out is None else Path(out)
    return shared(run_job(job, folder, overwrite, workers, False, checkpoint_minutes))


def run_job(
    job: Job,
    out: Path | None,
    overwrite: bool,
    workers: int,
    keep_sweeps: bool = False,
    checkpoint_minutes: float | None = None,
) -> Result:
    """Run a job once, as `run` and the command line do.

    With `keep_sweeps`, the protocol's finished sweeps are reused even when overwriting.
    """
    if job.sweep:
        hint = worded("with: thalnest sweep", "with thalnest.sweep")
        raise InputError(f"this config describes a sweep; run it {hint}")
    protocol, parameters = job.protocol, job.parameters()
    protocol.check_entry_point()
    experiment = protocol.experiment(parameters)
    circuit = experiment.circuit
    with ranks.failing_together():
        if out is not None and launcher.rank() == 0:
            check_destination(out, overwrite)
        if circuit and job.config_folder and launcher.rank() == 0:
            written = [each for each in circuit.models if not model_info(each).lacks_values]
            warn_of_edits(job.config_folder, own_files(written, _ingredients(circuit)))
        plan = checkpointing_of(checkpoint_minutes, experiment, job.settings.solver, out, overwrite)
    timing = {"compile_s": 0.0, "build_s": 0.0, "simulate_s": 0.0}
    if circuit and experiment.steer:
        started = time.perf_counter()
        live = start(circuit, **job.settings.model_dump(exclude={"scale"}))
        timing["build_s"] = time.perf_counter() - started
        recording = protocol.steered(experiment.steer, parameters, live)
        if not recording.provenance:  # the protocol has made a recording of its own
            recording = with_provenance(recording, circuit, job.settings)
        timing["simulate_s"] = time.perf_counter() - started - timing["build_s"]
    elif circuit and plan:
        recording = simulated_with_checkpoints(protocol.name, circuit, job.settings, plan, timing)
    elif circuit:
        recording = _simulated(protocol.name, circuit, job.settings, out, timing)
    else:
        started = time.perf_counter()
        with progress_bar(f"Computing {protocol.name}", None):
            [recording] = protocol.computed(
                experiment.computation, [parameters], [job.settings.seed]
            )
        timing["simulate_s"] += time.perf_counter() - started
    if experiment.sweeps:
        from thalnest.workflow.sweeps.studies import run_sweeps

        started = time.perf_counter()
        tables = run_sweeps(job, experiment.sweeps, workers, out, overwrite and not keep_sweeps)
        recording = replace(recording, curves={**recording.curves, **tables})
        timing["simulate_s"] += time.perf_counter() - started

    result = Result(
        protocol=protocol.name,
        protocol_source=None if protocol.is_built_in else protocol.source.encode(),
        parameters=parameters.model_dump(mode="json"),
        **job.settings.model_dump(),
        ranks=launcher.rank_count(),
        versions=versions(),
        timing=timing,
        model_sources=own_files(circuit.models, _ingredients(circuit)) if circuit else {},
        **vars(recording),
        measures={},
        units=protocol.units,
        claims=[],
    )
    with ranks.failing_together():
        if launcher.rank() == 0:
            result = _analysed(protocol, experiment, parameters, recording, result, out, overwrite)
    findings = ranks.gather_everywhere((result.measures, result.claims))[0]
    return replace(result, measures=findings[0], claims=findings[1])


def _ingredients(circuit: Circuit) -> list[tuple[str, bytes]]:
    return [file for each in circuit.populations for file in each.cell._ingredients()]


def _analysed(
    protocol: Protocol,
    experiment: Experiment,
    parameters: Parameters,
    recording: Recording,
    result: Result,
    out: Path | None,
    overwrite: bool,
) -> Result:
    """The result with its curves, measures and claims, saved if there is a folder for it."""
    try:
        started = time.perf_counter()
        with progress_bar(f"Analysing {protocol.name}", None):
            recording = protocol.analysed(experiment, parameters, recording)
        simulate_s = result.timing["simulate_s"] + time.perf_counter() - started
        timing = {**result.timing, "simulate_s": simulate_s}
        result = replace(result, timing=timing, **vars(recording))
        measures = protocol.measure(parameters, recording)
        result = replace(result, measures=measures, claims=protocol.claims(parameters, measures))
    except SimulationError as error:
        if out is None or not (result.spikes or result.curves):
            raise
        save_with(None, result, out, overwrite)
        raise SimulationError(f"{error} (the recordings are saved in {out})") from error
    if out is not None:
        save_with(protocol, result, out, overwrite)
        remove_checkpoint(out / CHECKPOINT)
    return result


def simulate(
    circuit: Circuit, *, seed: int = 1, threads: int = 1, solver: str = "fast"
) -> Recording:
    """Simulate a circuit without a protocol, as `run` would. This resets the NEST kernel.

    Under mpirun every rank must call it with the same circuit, and each gets the recording. Only
    rank 0 gets one of over 200 MB.

    Parameters
    ----------
    circuit : Circuit
        The cells, wiring, inputs and probes, and the duration in ms.
    seed, threads : int
        The same seed and number of threads give the same spikes.
    solver : {"fast", "reference"}
        Our generated code, or NESTML's generated code.

    Returns
    -------
    Recording
        `spikes` by population, with times in ms, and the probes' `traces`, in which each
        variable has the shape (samples, cells).

    Examples
    --------
    >>> from thalnest.circuits import Circuit, Population, named_cell
    >>> cell = named_cell("overwiening2024.tc_awake", {"I_e": 300})
    >>> circuit = Circuit(duration=500, populations=[Population("tc", cell)])
    >>> times = thalnest.simulate(circuit).spikes["tc"].times
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"simulate takes a Circuit, not {circuit!r:.60}; for a protocol, use run")
    settings = Settings().replace(seed=seed, threads=threads, solver=solver)
    return shared(_simulated("a circuit", circuit, settings, None, {}))


def _simulated(
    name: str, circuit: Circuit, settings: Settings, out: Path | None, timing: dict[str, float]
) -> Recording:
    started = time.perf_counter()
    models = prepared_models(circuit, settings)
    timing["compile_s"] = time.perf_counter() - started
    provenance = with_provenance(Recording(), circuit, settings).provenance
    with progress_bar(f"Simulating {name}", circuit.duration) as advance:
        folder = nearest_existing(out) if out else None
        simulation = engine.simulate(
            [circuit], [settings.seed], models, settings.threads, folder, advance
        )
    timing |= {"build_s": simulation.build_s, "simulate_s": simulation.simulate_s}
    [recording] = simulation.outcomes
    if isinstance(recording, SimulationError):
        raise recording
    return replace(recording, provenance=provenance)
