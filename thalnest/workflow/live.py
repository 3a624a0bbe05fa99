"""A simulation that advances in parts, and can be steered between them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Conductance,
    Current,
    Drive,
    Scale,
    VoltageClamp,
)
from thalnest.circuits.plain_data import plain_data
from thalnest.circuits.spatial.regions import Cells
from thalnest.core.errors import InputError, SimulationError
from thalnest.core.help_text import Brief
from thalnest.core.number_checks import check_multiple, is_number
from thalnest.core.progress import progress_bar
from thalnest.engine import live
from thalnest.engine.checkpoints.limits import check_savable
from thalnest.engine.extension import Extend, Extension, extension_of, look_at_users_kernel
from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.guard import guard_live_run
from thalnest.engine.kernel.startup import open_live_runs
from thalnest.engine.session import Session
from thalnest.results.checkpoint_files import HEADER
from thalnest.results.recording import Recording
from thalnest.workflow.checkpoints import open_checkpoint, save_checkpoint
from thalnest.workflow.experiment import accepts, name_of
from thalnest.workflow.job import Settings
from thalnest.workflow.preparation import prepared_models
from thalnest.workflow.provenance import with_provenance

_SHORTEST_SHOWN = 500  # ms; a bar for each part of a closed loop would cost more than the part
_MOST_ACTIONS_NOTED, _MOST_NUMBERS_NOTED = 10_000, 100  # so that a closed loop keeps to flat memory


def start(
    circuit: Circuit,
    *,
    seed: int = 1,
    threads: int = 1,
    solver: str = "fast",
    checkpoints: bool = False,
    extend: Extend | None = None,
    delays: tuple[float, float] | None = None,
) -> "LiveRun":
    """Build a circuit, to simulate it in parts. This resets the NEST kernel.

    The parts give the same spikes as `simulate`. Under mpirun, every rank must make the same
    calls, and each gets the whole recording.

    Parameters
    ----------
    circuit : Circuit
        The cells, wiring, inputs and probes. The run may go on beyond its duration.
    seed, threads : int
        The same seed and number of threads give the same spikes.
    solver : {"fast", "reference"}
        Our own generated code, or NESTML's.
    checkpoints : bool
        Say so if you will call `save`. A circuit that cannot be saved is then refused now.
    extend : callable, optional
        Your own NEST code, as a function of `(nest, nodes)`. It may create nodes and connect them
        to those of the circuit: `nodes["tc"]` is a NodeCollection.
    delays : pair of float, optional
        The shortest and the longest delay that `extend` uses, in ms. Up to 1 ms needs none.

    Returns
    -------
    LiveRun
        At 0 ms. Use it in a `with` block, or close it, before any other simulation.

    Examples
    --------
    >>> from thalnest.circuits import Circuit, Population, named_cell
    >>> tc = Population("tc", named_cell("overwiening2024.tc_awake"))
    >>> with thalnest.start(Circuit(duration=200, populations=[tc])) as live:
    ...     silent = live.advance(100)
    ...     live.set("tc", I_e=300)
    ...     firing = live.advance(100)
    >>> len(silent.spikes["tc"]), len(firing.spikes["tc"]) > 0
    (0, True)
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"start takes a Circuit, not {circuit!r:.60}")
    settings = Settings().replace(seed=seed, threads=threads, solver=solver)
    extension = extension_of(circuit, extend, delays)
    if extension and not accepts(extension.extend, 2):
        raise InputError(f"{name_of(extension.extend)} must take (nest, nodes)")
    if checkpoints:
        check_savable(circuit, settings.solver, bool(extension))
    return LiveRun(_session(circuit, settings, extension), settings, extension)


def resume(path: str | Path, circuit: Circuit) -> "LiveRun":
    """Go on with a run that `LiveRun.save` has stored. This resets the NEST kernel.

    It gives the spikes that the saved run would have given, with that run's seed and threads.
    Under mpirun it needs as many ranks. A checkpoint can be resumed any number of times.

    Parameters
    ----------
    path : str or Path
        The folder of the checkpoint.
    circuit : Circuit
        The one with which the run was started. Only its duration may differ.

    Returns
    -------
    LiveRun
        At the time at which it was saved, with all that had been set or added.

    Examples
    --------
    >>> from thalnest.circuits import Circuit, Population, named_cell
    >>> tc = Population("tc", named_cell("overwiening2024.tc_awake", {"I_e": 300}))
    >>> circuit = Circuit(duration=200, populations=[tc])
    >>> with thalnest.start(circuit, checkpoints=True) as live:
    ...     first = live.advance(150)
    ...     live.save("warm")
    >>> with thalnest.resume("warm", circuit) as live:
    ...     live.advance().start
    150.0
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"resume takes a folder and then a Circuit, not {circuit!r:.60}")
    checkpoint = open_checkpoint(_folder(path), circuit, None)
    session = _session(circuit, checkpoint.settings, None)
    checkpoint.restore(session)
    return LiveRun(session, checkpoint.settings, actions=checkpoint.header["actions"])


def _session(circuit: Circuit, settings: Settings, extension: Extension | None) -> Session:
    models = prepared_models(circuit, settings, is_live=True)
    look_at_users_kernel()
    guard_live_run(is_extended=bool(extension))
    seeds, threads = [settings.seed], settings.threads
    return Session([circuit], seeds, models, threads, is_live=True, extension=extension)


def _folder(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"name the folder of the checkpoint, not {path!r:.60}")
    return Path(path).parent if Path(path).name == HEADER else Path(path)


class LiveRun(metaclass=Brief):
    """A simulation that is under way. All times count from its start, in ms.

    Parameters
    ----------
    session, settings, extension, actions
        Its kernel, and how that came about. Call `thalnest.start` or `thalnest.resume` to get one.
    """

    def __init__(
        self,
        session: Session,
        settings: Settings | None = None,
        extension: Extension | None = None,
        actions: Sequence[dict[str, Any]] = (),
    ) -> None:
        self._settings, self._extension = settings or Settings(), extension
        self._actions = list(actions)
        self._session, self._circuit = session, session.instances[0].circuit
        of_host = {"extend": extension.extend} if extension else {}
        described = with_provenance(Recording(), self._circuit, self._settings, **of_host)
        self._provenance: Any = described.provenance
        open_live_runs.add(self)

    @property
    def time(self) -> float:
        """How far it has come, in ms."""
        return self._session.time

    def advance(self, span: float | None = None) -> Recording:
        """Simulate the next stretch.

        Parameters
        ----------
        span
            Its length in ms. By default, what is left of the circuit's duration.

        Returns
        -------
        Recording
            Of that stretch alone.
        """
        self._require_open()
        steps = self._steps_in(span)
        try:
            with _progress(steps * self._circuit.resolution) as on_progress:
                self._session.run_until(self._session.step + steps, on_progress)
            [outcome] = self._session.take()
            if isinstance(outcome, SimulationError):
                raise outcome
        except BaseException:  # the kernel may have stopped anywhere
            self.close()
            raise
        so_far = {"live": list(self._actions), "advanced_to": self.time}
        return replace(outcome, provenance=self._provenance | so_far)

    def set(self, target: str, /, *, cells: Cells = None, **values: Any) -> None:
        """Give cells new values from now on. That ends any `Change` of those values.

        Parameters
        ----------
        target
            The name of a population, or of `PoissonSources`.
        cells
            Their indices, or a `Disc` or `Box`. By default, all.
        **values
            Parameters and state variables, each one number or one for each of those cells.
            Sources take a new `rate`, which may be any waveform.
        """
        self._require_open()
        with ranks.failing_together():
            live.set_values(self._session, target, cells, values)
        self._note(set=target, cells=cells, values=values)

    def add(
        self, *parts: Current | Drive | Conductance | Change | Block | Scale | VoltageClamp
    ) -> None:
        """Add inputs, as if the circuit had them. They take over from earlier changes and clamps.

        Parameters
        ----------
        *parts
            Their steps must not lie in the past. A `Block` or a `VoltageClamp` needs one like it
            in the circuit, whose waveform may be []. Spikes already on their way escape a block.
        """
        self._require_open()
        with ranks.failing_together():
            live.add_parts(self._session, parts)
        self._note(add=parts)

    def fire(self, source: str, times: ArrayLike, *, cells: Cells = None) -> None:
        """Have sources send further spikes.

        Parameters
        ----------
        source
            The name of `SpikeSources` or `PoissonSources`.
        times
            One or more, in ms and later than now. They are rounded up to the time grid.
        cells
            The sources that fire at each of them: indices, or a `Disc` or `Box`. By default, all.
        """
        self._require_open()
        live.fire(self._session, source, times, cells)
        self._note(fire=source, times=times, cells=cells)

    def save(self, path: str | Path) -> None:
        """Store a checkpoint, from which `thalnest.resume` goes on. This run can go on, too.

        It holds no recording: save the parts that `advance` has returned yourself.

        Parameters
        ----------
        path
            A folder, which all ranks can reach. An earlier checkpoint there is replaced, but only
            once the new one is whole.
        """
        self._require_open()
        check_savable(self._circuit, self._settings.solver, bool(self._extension))
        save_checkpoint(self._session, self._settings, _folder(path), actions=self._actions)

    def close(self) -> None:
        """End the run, and free the kernel for another."""
        open_live_runs.discard(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<LiveRun at {self.time:g} ms, {'open' if self in open_live_runs else 'closed'}>"

    def _note(self, **action: Any) -> None:
        """Keeps what was asked of the run, for the provenance of its recordings."""
        if len(self._actions) < _MOST_ACTIONS_NOTED:
            self._actions.append({"time": self.time, **plain_data(action, _MOST_NUMBERS_NOTED)})
        elif "not_listed" in self._actions[-1]:
            self._actions[-1] = {"not_listed": self._actions[-1]["not_listed"] + 1}
        else:
            self._actions.append({"not_listed": 1})

    def _require_open(self) -> None:
        if self not in open_live_runs:
            raise InputError(
                "this live run is closed, by its 'with' block, close(), an error or "
                "nest.ResetKernel; begin another with thalnest.start"
            )

    def _steps_in(self, span: float | None) -> int:
        circuit = self._circuit
        if span is None:
            if (left := circuit.steps_in(circuit.duration) - self._session.step) <= 0:
                raise InputError("the circuit's duration is over; say how many ms to advance")
            return left
        if not is_number(span):
            raise InputError(f"advance takes a number of ms, not {span!r:.60}")
        check_multiple("the time to advance", span, circuit.resolution, "the resolution")
        return circuit.steps_in(span)


@contextmanager
def _progress(span: float) -> Iterator[Any]:
    if span < _SHORTEST_SHOWN:
        yield lambda milliseconds: None
    else:
        with progress_bar("Simulating", span) as advance:
            yield advance
