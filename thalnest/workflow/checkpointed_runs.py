"""Simulates a protocol's circuit with checkpoints, so that the same command can resume it."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from thalnest.circuits import Circuit
from thalnest.core import launcher
from thalnest.core.caller import overwrite_option, worded
from thalnest.core.errors import InputError, SimulationError, warn
from thalnest.core.number_checks import is_number
from thalnest.core.progress import progress_bar
from thalnest.engine.checkpoints.limits import check_savable
from thalnest.engine.kernel import ranks
from thalnest.engine.session import Session
from thalnest.engine.window import WINDOW_STEPS
from thalnest.results import checkpoint_files as files
from thalnest.results.folder import CHECKPOINT, nearest_existing
from thalnest.results.recording import Recording
from thalnest.workflow.checkpoints import Checkpoint, open_checkpoint, save_checkpoint
from thalnest.workflow.experiment import Experiment
from thalnest.workflow.job import Settings
from thalnest.workflow.preparation import prepared_models
from thalnest.workflow.provenance import with_provenance

_SECONDS_WORTH_SAVING = 10  # at the end of a simulation, lest a kill in the analysis lose them


@dataclass(frozen=True)
class Checkpointing:
    folder: Path
    minutes: float
    overwrite: bool


def checkpointing_of(
    minutes: float | None, experiment: Experiment, solver: str, out: Path | None, overwrite: bool
) -> Checkpointing | None:
    """Refuses what cannot be saved, and a new run that would displace an unfinished one."""
    option = worded("--checkpoint-minutes", "checkpoint_minutes")
    if minutes is None:
        if out and files.holds_checkpoint(out / CHECKPOINT) and not overwrite:
            raise InputError(
                f"{out} holds the checkpoint of an unfinished run; give {option} to resume that, "
                f"or {overwrite_option()}"
            )
        return None
    if not (is_number(minutes) and minutes > 0):
        raise InputError(f"{option} must be a number above 0, not {minutes!r:.60}")
    if out is None:
        raise InputError(f"{option} needs a folder for the checkpoint; give out= too")
    if experiment.steer:
        raise InputError(
            "a checkpoint cannot hold the variables of the function that steers this protocol; "
            f"leave out {option}, or write a script with live.save and thalnest.resume"
        )
    if not experiment.circuit:
        raise InputError(
            f"this protocol has no circuit of its own to save; leave out {option}. Its sweeps "
            "resume in any case"
        )
    check_savable(experiment.circuit, solver)
    return Checkpointing(out / CHECKPOINT, minutes, overwrite)


def simulated_with_checkpoints(
    name: str, circuit: Circuit, settings: Settings, plan: Checkpointing, timing: dict[str, float]
) -> Recording:
    earlier, started = _earlier_checkpoint(plan, circuit, settings), time.perf_counter()
    models = prepared_models(circuit, settings)
    timing["compile_s"] = time.perf_counter() - started
    provenance = with_provenance(Recording(), circuit, settings).provenance
    folder = nearest_existing(plan.folder.parent)
    session = Session([circuit], [settings.seed], models, settings.threads, folder)
    if earlier:
        earlier.restore(session)
        _tell(f"resuming at {session.time:.10g} of {circuit.duration:.10g} ms")
    timing["build_s"] = time.perf_counter() - started - timing["compile_s"]
    started = time.perf_counter() - (earlier.header["simulate_s"] if earlier else 0)

    def save() -> None:
        save_checkpoint(session, settings, plan.folder, simulate_s=time.perf_counter() - started)

    with progress_bar(f"Simulating {name}", circuit.duration) as advance:
        advance(session.time)
        _run(session, circuit.steps_in(circuit.duration), advance, save, 60 * plan.minutes)
    [outcome] = session.take()
    timing["simulate_s"] = time.perf_counter() - started
    if isinstance(outcome, SimulationError):
        raise outcome
    return replace(outcome, provenance=provenance)


def _earlier_checkpoint(
    plan: Checkpointing, circuit: Circuit, settings: Settings
) -> Checkpoint | None:
    """One that fits is resumed even when overwriting, since a requeued job repeats its command."""
    if not ranks.gather_everywhere(files.holds_checkpoint(plan.folder))[0]:
        return None
    try:
        return open_checkpoint(plan.folder, circuit, settings)
    except InputError as error:
        if not plan.overwrite:
            raise InputError(f"{error}. To begin anew, {overwrite_option()}") from None
        if launcher.rank() == 0:
            warn(f"the run begins anew, since {str(error).partition(';')[0]}")
        return None


def _run(
    session: Session,
    last_step: int,
    advance: Callable[[float], None],
    save: Callable[[], None],
    interval_s: float,
) -> None:
    each_slice, saved_at = session.slice_steps, time.monotonic()
    last_chance = (last_step - 1) // each_slice * each_slice
    with _postponing_sigterm() as terminated:
        while session.step < last_chance and not session.has_diverged:
            end_of_window = (session.step // WINDOW_STEPS + 1) * WINDOW_STEPS
            session.run_until(last_step, advance, pause=min(end_of_window, last_chance))
            if session.step == last_chance:
                interval_s = min(interval_s, _SECONDS_WORTH_SAVING)
            is_due = time.monotonic() - saved_at >= interval_s
            is_due, is_terminated = map(
                any, zip(*ranks.gather_everywhere((is_due, terminated.is_set())), strict=True)
            )
            if is_due or is_terminated:
                session.run_until(last_step, advance, session.step + -session.step % each_slice)
                if not session.has_diverged:
                    save()
                saved_at = time.monotonic()
            if is_terminated and not session.has_diverged:
                _tell(f"saved at {session.time:.10g} ms; the same command resumes")
                terminated.set()
                break
    session.run_until(last_step, advance)


@contextmanager
def _postponing_sigterm() -> Iterator[threading.Event]:
    """Once the event is set, the signal has its usual effect at the end of the block."""
    terminated = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield terminated
        return
    usual = signal.signal(signal.SIGTERM, lambda *_: terminated.set())
    try:
        yield terminated
    finally:
        signal.signal(signal.SIGTERM, usual)
    if terminated.is_set():
        signal.raise_signal(signal.SIGTERM)


def _tell(message: str) -> None:
    if launcher.rank() == 0:
        print(f"thalnest: {message}", file=sys.stderr, flush=True)
