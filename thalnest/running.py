"""Runs one job: parameters -> circuit -> recording -> measures and claims -> output folder."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from thalnest import launcher
from thalnest.compiler.toolchain import find_nest
from thalnest.engine import ranks
from thalnest.engine.memory import bytes_needed, check_memory
from thalnest.engine.simulate import compile_models, simulate
from thalnest.errors import InputError, SimulationError
from thalnest.job import Job, make_job, versions
from thalnest.progress import progress_bar
from thalnest.results.folder import check_destination, nearest_existing
from thalnest.results.result import Result
from thalnest.saving import save_with


def run(
    name: str | Path,
    /,
    *,
    seed: int | None = None,
    threads: int | None = None,
    solver: str | None = None,
    scale: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **parameters: Any,
) -> Result:
    """Run a protocol. This resets the NEST kernel.

    Under mpirun every rank must call it. All get the measures; rank 0 also gets the recordings.

    Parameters
    ----------
    name
        A built-in protocol, a protocol file (.py), or a config file (.toml).
    seed, threads
        Both 1 by default. The same seed and number of threads give the same spikes.
    solver
        "fast" (the default), or "reference" for NESTML's stock code.
    scale
        "quick" (the default), or "paper" for the published size of the experiment.
    out, overwrite
        A folder to save the result in, and whether it may replace an earlier result there.
    parameters
        The protocol's own, which `thalnest show NAME` lists. Nested ones are dictionaries.
    """
    job = make_job(name, parameters, seed=seed, threads=threads, solver=solver, scale=scale)
    return run_job(job, None if out is None else Path(out), overwrite)


def run_job(job: Job, out: Path | None, overwrite: bool) -> Result:
    if job.sweep:
        raise InputError("this config describes a sweep; run it with: thalnest sweep")
    protocol, settings, parameters = job.protocol, job.settings, job.parameters()
    circuit = protocol.circuit(parameters)
    check_memory(bytes_needed(circuit) * launcher.local_rank_count() / launcher.rank_count())
    if launcher.rank_count() > 1 and not find_nest().has("MPI"):
        raise InputError(
            "this NEST lacks MPI, so each rank would run its own copy of the network; "
            "install one that has it with: thalnest build --mpi-nest"
        )
    if out is not None and launcher.rank() == 0:
        check_destination(out, overwrite)

    started = time.perf_counter()
    models = ranks.first_rank_first(lambda: compile_models([circuit], settings.solver))
    compile_s = time.perf_counter() - started
    with progress_bar(f"Simulating {protocol.name}", circuit.duration) as advance:
        spool_folder = nearest_existing(out) if out else None
        simulation = simulate(
            [circuit], [settings.seed], models, settings.threads, spool_folder, advance
        )
    [recording] = simulation.outcomes
    if isinstance(recording, SimulationError):
        raise recording

    result = Result(
        protocol=protocol.name,
        protocol_source=None if protocol.is_built_in else protocol.source.encode(),
        parameters=parameters.model_dump(mode="json"),
        **settings.model_dump(),
        ranks=launcher.rank_count(),
        versions=versions(),
        timing={
            "compile_s": compile_s,
            "build_s": simulation.build_s,
            "simulate_s": simulation.simulate_s,
        },
        spikes=recording.spikes,
        traces=recording.traces,
        measures={},
        claims=[],
    )
    if launcher.rank() == 0:
        try:
            measures = protocol.measure(parameters, recording)
            result = replace(
                result, measures=measures, claims=protocol.claims(parameters, measures)
            )
        except SimulationError as error:
            if out is None:
                raise
            save_with(None, result, out, overwrite)
            raise SimulationError(f"{error} (the recordings are saved in {out})") from error
        if out is not None:
            save_with(protocol, result, out, overwrite)
    findings = ranks.gather_everywhere((result.measures, result.claims))[0]
    return replace(result, measures=findings[0], claims=findings[1])
