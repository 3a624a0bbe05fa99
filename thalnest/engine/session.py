"""A kernel with circuits in it, which can be run on and on.

It runs in windows of 1000 steps, before each of which the inputs are drawn. The windows are the
same however the run is cut into parts, and so are the inputs.
"""

import signal
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise, repeat
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from thalnest.circuits import Circuit
from thalnest.circuits.contents import Part, check_sizes
from thalnest.circuits.populations import values_of_cells
from thalnest.compiler.load import load
from thalnest.compiler.modules import presampling_module
from thalnest.core import launcher
from thalnest.core.errors import SimulationError, ThalnestWarning
from thalnest.engine import handlers
from thalnest.engine.build.models import CompiledModels, forms
from thalnest.engine.checkpoints.added_parts import part_from, part_state
from thalnest.engine.checkpoints.kernel_state import KernelState
from thalnest.engine.communication import configure_exchange
from thalnest.engine.connect.presampling import presample
from thalnest.engine.connect.rules import reseed
from thalnest.engine.extension import Extension
from thalnest.engine.instance import Instance
from thalnest.engine.kernel import guard, ranks
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.engine.life_cycle import Handler, Kernel, State
from thalnest.engine.plan import Resources, needs_presampling, plan_projections
from thalnest.engine.populations import Populations
from thalnest.engine.record.divergence import DivergenceWatch
from thalnest.engine.seeds import nest_seed
from thalnest.engine.stimulate.spikes import SpikeInput
from thalnest.engine.window import WINDOW_STEPS
from thalnest.results.recording import Recording

Kind = TypeVar("Kind", bound=Handler)


def _signals_that_raise() -> int:
    """A bit for each signal that is sure to end this run, so that NEST may stop computing at it."""
    if threading.current_thread() is not threading.main_thread():
        return 0
    bits = 0
    for number in (signal.SIGINT, signal.SIGTERM):
        handler = signal.getsignal(number)
        is_ours = getattr(handler, "__module__", None) == "thalnest.cli"
        bits |= (is_ours or handler is signal.default_int_handler) << number
    return bits


def _call_functions_of_cells(instance: Instance) -> None:
    """Once and for all ranks, since a function that draws numbers would give others each time."""
    for population in instance.circuit.populations:
        for name in (name for name, given in population.per_cell.items() if callable(given)):
            values = ranks.gather_everywhere(values_of_cells(population, name))[0]
            instance.drawn[population.name, name] = values
            instance.note_result(f"{name} of {population.name}", values)


class Session:
    """The circuits must agree in their resolution. The NEST kernel is reset first.

    The models' own random numbers follow the first seed, so a circuit that has any runs alone.
    In a live session, all that has happened can be taken after any step.
    """

    def __init__(
        self,
        circuits: Sequence[Circuit],
        seeds: Sequence[int],
        models: CompiledModels,
        threads: int = 1,
        buffer_folder: Path | None = None,
        is_live: bool = False,
        trials: Sequence[int] | None = None,
        extension: Extension | None = None,
    ) -> None:
        self.instances = instances = list(map(Instance, circuits, seeds, trials or repeat(0)))
        self.step = self._taken_until = self._loaded_until = 0
        self._resolution, self.is_live = circuits[0].resolution, is_live
        self._added: list[Part] = []
        resources = Resources(models.solver, threads * launcher.rank_count(), is_live)
        for instance in instances:
            check_sizes(instance.circuit)
            for part in instance.circuit.parts:
                handlers.handler_of(part)  # so that no part is ever ignored
            _call_functions_of_cells(instance)
            instance.plans = plan_projections(instance.circuit, resources)
        if any(map(needs_presampling, circuits)):
            nest = fresh_kernel(self._resolution, threads)
            load([presampling_module()], [models.libraries[presampling_module()]])
            presample(nest, instances)

        self._nest = nest = fresh_kernel(self._resolution, threads)
        modules = models.to_load([form for circuit in circuits for form in forms(circuit)])
        longest_delay = extension.longest_delay if extension else 0.0
        device_delay = configure_exchange(nest, instances, modules, is_live, longest_delay)
        nest.rng_seed = nest_seed(seeds[0], "initial values")
        load(modules, [models.libraries[module] for module in modules])
        if extension:
            extension.install_modules(nest)
        kernel = Kernel(nest, instances, models, is_live, buffer_folder, device_delay)
        self._watch = DivergenceWatch(kernel)
        with ranks.failing_together():  # NEST refuses a connection only on its target's rank
            self._handlers = [handler(kernel) for handler in handlers.HANDLERS]
        for instance in instances:
            instance.links.clear()
        if extension:
            self.handler(Populations).restore_defaults()
            self.handler(SpikeInput).serve_devices()
            extension.apply(nest, instances[0])

        self._buffers, self._kernel_state = kernel.buffers, KernelState(kernel)
        self._idle_filter = nest.Create("thal_idle_filter")
        reseed(nest, instances[0].trial_stream("model noise"))  # last, since wiring reseeds
        with self._reporting_failure():
            self._run(0)  # sorts the connections, which belongs to the time of building

    @property
    def time(self) -> float:
        return self._milliseconds(self.step)

    @property
    def has_diverged(self) -> bool:
        return len(self._watch.faults) == len(self.instances)

    @cached_property
    def slice_steps(self) -> int:
        """NEST exchanges spikes once in this many steps. Only then can the state be taken."""
        return self.instances[0].circuit.steps_in(self._nest.min_delay)

    def handler(self, kind: type[Kind]) -> Kind:
        return next(each for each in self._handlers if isinstance(each, kind))

    def add(self, part: Part) -> None:
        """Gives a live session a further part, which has been checked."""
        self.handler(handlers.handler_of(part)).add(self.instances[0], part, self.step)
        self._added.append(part)

    def run_until(
        self, last_step: int, on_progress: Callable[[float], None], pause: int | None = None
    ) -> None:
        """Unless the session is live, or is to `pause` at an earlier step, this also ends it."""
        goal = last_step if pause is None else pause
        with self._reporting_failure():
            while self.step < goal and not self.has_diverged:
                if self.step == self._loaded_until:
                    for handler in self._handlers:
                        handler.before_window(self.step)
                    self._loaded_until += WINDOW_STEPS
                start, stop = self.step, min(self._loaded_until, goal)
                self._run_with_pauses(start, stop)
                self.step = stop
                self._collect(last_step)
                self._watch.check(self.time, is_last=stop == last_step)
                on_progress((stop - start) * self._resolution)
            if self.step == last_step and not (self.is_live or self.has_diverged):
                # Spikes and samples arrive one slice late.
                self._run(float(2 * self._nest.min_delay))
                self._collect(last_step)

    def take(self) -> list[Recording | SimulationError]:
        """For each circuit, what has happened since the last call."""
        first, self._taken_until = self._taken_until, self.step
        recorded: dict[Instance, Any] = {instance: defaultdict(dict) for instance in self.instances}
        with ranks.failing_together():
            for handler in self._handlers:
                handler.take(recorded, first, self.step)
        start, duration = self._milliseconds(first), self._milliseconds(self.step - first)
        faults = self._watch.faults
        return [
            SimulationError(faults[index])
            if index in faults
            else Recording(**each, start=start, duration=duration)
            for index, each in enumerate(recorded.values())
        ]

    def state(self) -> State:
        """All that this rank needs to go on. The session has one circuit."""
        assert self.step % self.slice_steps == 0
        [instance] = self.instances
        with self._reporting_failure():
            self._run(0, fetches_samples=True)  # which also makes room for what was just added
            self._collect(self.step)
            return {
                "steps": [self.step, self._taken_until, self._loaded_until],
                "noise": instance.waveforms.bookmarks(self.step),
                "added": [part_state(instance.circuit, part) for part in self._added],
                "handlers": [handler.state(self.step) for handler in self._handlers],
                "recorded": [buffer.rows() for buffer in self._buffers],
                "kernel": self._kernel_state.taken(),
            }

    def restore(self, state: State) -> None:
        """Goes on from the state of a session that was built alike. This one has not yet run."""
        self.step, self._taken_until, self._loaded_until = state["steps"]
        with self._reporting_failure(), warnings.catch_warnings():
            warnings.simplefilter("ignore", ThalnestWarning)  # the saved run has given them
            self._kernel_state.set_clock(self.step)
            with self.instances[0].waveforms.resuming_at(state["noise"]):
                for handler in self._handlers:
                    handler.seek(self.step, self._loaded_until)
                for added in state["added"]:
                    self.add(part_from(added))
                for handler, its_state in zip(self._handlers, state["handlers"], strict=True):
                    handler.restore(its_state)
            for buffer, rows in zip(self._buffers, state["recorded"], strict=True):
                buffer.extend(rows)
            self._run(0)
            self._kernel_state.restore(state["kernel"])
            if self.step:
                self._kernel_state.send_again()

    def _run_with_pauses(self, start: int, stop: int) -> None:
        due: dict[int, list[Handler]] = {start: []}
        for handler in self._handlers:
            for step in handler.pauses(start, stop):
                due.setdefault(step, []).append(handler)
        for step, until in pairwise([*sorted(due), stop]):
            for handler in due[step]:
                with ranks.failing_together():
                    handler.at_pause(step)
            self._run((until - step) * self._resolution, self.is_live and until == stop)

    def _run(self, span: float, fetches_samples: bool = False) -> None:
        with guard.own_calls(), self._nest.RunManager():
            try:
                self._idle_filter.set([{"closed": True, "signals": _signals_that_raise()}])
                self._nest.Run(span)
            finally:
                self._idle_filter.set([{"closed": False, "flush": fetches_samples}])

    def _collect(self, last_step: int) -> None:
        for handler in self._handlers:
            handler.after_window(last_step)

    def _milliseconds(self, steps: int) -> float:
        return float(milliseconds(np.array(steps), self._resolution))

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except self._nest.NESTError as error:
            cause = " ".join(str(error).split())
            raise SimulationError(f"NEST stopped the run: {cause}") from error
        except OSError as error:
            raise SimulationError(f"could not store the recording: {error.strerror}") from error
