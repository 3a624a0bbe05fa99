"""A kernel with circuits in it, which can be run on and on.

It runs in windows of 1000 steps, before each of which the inputs are drawn. The windows are the
same however the run is cut into parts, and so are the inputs.
"""

import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise, repeat
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from thalnest.circuits import Circuit
from thalnest.circuits.contents import check_sizes
from thalnest.circuits.populations import values_of_cells
from thalnest.compiler.load import load
from thalnest.compiler.modules import presampling_module
from thalnest.core import launcher
from thalnest.core.errors import SimulationError
from thalnest.engine import handlers
from thalnest.engine.build.models import CompiledModels, forms
from thalnest.engine.communication import configure_exchange
from thalnest.engine.connect.presampling import presample
from thalnest.engine.connect.rules import reseed
from thalnest.engine.instance import Instance
from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.devices import WINDOW_STEPS, milliseconds
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.engine.life_cycle import Handler, Kernel
from thalnest.engine.plan import Resources, needs_presampling, plan_projections
from thalnest.engine.record.divergence import DivergenceWatch
from thalnest.engine.seeds import nest_seed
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
    ) -> None:
        self.instances = instances = list(map(Instance, circuits, seeds, trials or repeat(0)))
        self.step = self._taken_until = self._loaded_until = 0
        self._resolution, self._is_live = circuits[0].resolution, is_live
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
        device_delay = configure_exchange(nest, instances, modules, is_live)
        nest.rng_seed = nest_seed(seeds[0], "initial values")
        load(modules, [models.libraries[module] for module in modules])
        kernel = Kernel(nest, instances, models, is_live, buffer_folder, device_delay)
        self._watch = DivergenceWatch(kernel)
        with ranks.failing_together():  # NEST refuses a connection only on its target's rank
            self._handlers = [handler(kernel) for handler in handlers.HANDLERS]
        for instance in instances:
            instance.links.clear()

        self._idle_filter = nest.Create("thal_idle_filter")
        reseed(nest, instances[0].trial_stream("model noise"))  # last, since wiring reseeds
        with self._reporting_failure():
            self._run(0)  # sorts the connections, which belongs to the time of building

    @property
    def time(self) -> float:
        return self._milliseconds(self.step)

    def handler(self, kind: type[Kind]) -> Kind:
        return next(each for each in self._handlers if isinstance(each, kind))

    def run_until(self, last_step: int, on_progress: Callable[[float], None]) -> None:
        """Unless the session is live, this also ends it."""
        with self._reporting_failure():
            while self.step < last_step and len(self._watch.faults) < len(self.instances):
                if self.step == self._loaded_until:
                    for handler in self._handlers:
                        handler.before_window(self.step)
                    self._loaded_until += WINDOW_STEPS
                start, stop = self.step, min(self._loaded_until, last_step)
                self._run_with_pauses(start, stop)
                self.step = stop
                self._collect(last_step)
                self._watch.check(self.time, is_last=stop == last_step)
                on_progress((stop - start) * self._resolution)
            if not self._is_live and len(self._watch.faults) < len(self.instances):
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

    def _run_with_pauses(self, start: int, stop: int) -> None:
        due: dict[int, list[Handler]] = {start: []}
        for handler in self._handlers:
            for step in handler.pauses(start, stop):
                due.setdefault(step, []).append(handler)
        for step, until in pairwise([*sorted(due), stop]):
            for handler in due[step]:
                with ranks.failing_together():
                    handler.at_pause(step)
            self._run((until - step) * self._resolution, self._is_live and until == stop)

    def _run(self, span: float, fetches_samples: bool = False) -> None:
        with self._nest.RunManager():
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
