"""A kernel with circuits in it, which can be run on and on.

It runs in windows of 1000 steps, before each of which the inputs are drawn. The windows are the
same however the run is cut into parts, and so are the inputs.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from thalnest.circuits import Circuit
from thalnest.circuits.checks import check_wiring
from thalnest.compiler.load import load
from thalnest.compiler.modules import presampling_module
from thalnest.core.errors import SimulationError
from thalnest.engine.build.models import CompiledModels, forms
from thalnest.engine.build.nodes import create_nodes
from thalnest.engine.communication import configure_exchange
from thalnest.engine.connect.blockade import Gates
from thalnest.engine.connect.presampling import draft, needs_drafts
from thalnest.engine.connect.synapses import Wirer, set_weight_sums
from thalnest.engine.instance import Instance
from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.devices import WINDOW_STEPS, milliseconds
from thalnest.engine.kernel.events import Drain
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.engine.record.divergence import DivergenceWatch
from thalnest.engine.record.synapses import WeightRecorder, recorded_wiring
from thalnest.engine.record.traces import Recorders
from thalnest.engine.seeds import nest_seed
from thalnest.engine.stimulate.signals import DriveInput
from thalnest.engine.stimulate.spikes import SpikeInput
from thalnest.engine.stimulate.updates import Settings
from thalnest.results.recording import Recording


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
    ) -> None:
        self.instances = instances = list(map(Instance, circuits, seeds))
        self.step = self._taken_until = self._loaded_until = 0
        self._resolution, self._is_live = circuits[0].resolution, is_live
        for circuit in circuits:
            check_wiring(circuit)
        if any(map(needs_drafts, circuits)):
            nest = fresh_kernel(self._resolution, threads)
            load([presampling_module()], [models.libraries[presampling_module()]])
            draft(nest, instances)

        self._nest = nest = fresh_kernel(self._resolution, threads)
        modules = models.to_load([form for circuit in circuits for form in forms(circuit)])
        device_delay = configure_exchange(nest, instances, modules, is_live)
        nest.rng_seed = nest_seed(seeds[0], "initial values")
        load(modules, [models.libraries[module] for module in modules])
        self._watch = DivergenceWatch(nest, instances, models)
        drain = Drain(is_live)
        with ranks.failing_together():  # NEST refuses a connection only on its target's rank
            create_nodes(nest, instances, models, with_silent_sources=is_live)
            setter = nest.Create("thal_setter")
            self.gates = Gates(nest, setter, instances)
            self._weights = WeightRecorder(nest, instances, buffer_folder, drain)
            wirer = Wirer(nest, models, self.gates, self._weights.device)
            for instance in instances:
                wirer.wire(instance)
                set_weight_sums(setter, instance)
            self.spikes = SpikeInput(nest, instances, keeps_trains=is_live)
            self.drives = DriveInput(nest, instances, is_live)
            self._recorders = Recorders(nest, instances, models, buffer_folder, drain, device_delay)
            self.settings = Settings(nest, setter, instances)
        self._wiring = [recorded_wiring(instance, drain) for instance in instances]
        for instance in instances:
            instance.links.clear()

        self._curtain = nest.Create("thal_idle_filter")
        nest.rng_seed = nest_seed(seeds[0], "model noise")  # last, since wiring reseeds
        with self._reporting_failure():
            self._run(0)  # sorts the connections, which belongs to the time of building

    @property
    def time(self) -> float:
        return self._milliseconds(self.step)

    def run_until(self, last_step: int, on_progress: Callable[[float], None]) -> None:
        """Unless the session is live, this also ends it."""
        with self._reporting_failure():
            while self.step < last_step and len(self._watch.faults) < len(self.instances):
                if self.step == self._loaded_until:
                    self._load_window()
                start, stop = self.step, min(self._loaded_until, last_step)
                for step, until in pairwise(
                    [start, *self.settings.pauses_between(start, stop), stop]
                ):
                    if self.settings.is_due(step):
                        with ranks.failing_together():
                            self.settings.apply(step)
                    self._run((until - step) * self._resolution, self._is_live and until == stop)
                self.step = stop
                self._collect(last_step)
                self._watch.check(self.time, is_last=stop == last_step)
                on_progress((stop - start) * self._resolution)
            if not self._is_live and len(self._watch.faults) < len(self.instances):
                self._run(self._recorders.overtime())
                self._collect(last_step)

    def take(self) -> list[Recording | SimulationError]:
        """For each circuit, what has happened since the last call."""
        first, self._taken_until = self._taken_until, self.step
        with ranks.failing_together():
            recordings = self._recorders.take()
        start, duration = self._milliseconds(first), self._milliseconds(self.step - first)
        outcomes: list[Recording | SimulationError] = []
        for index, weights in enumerate(self._weights.take()):
            if index in self._watch.faults:
                outcomes.append(SimulationError(self._watch.faults[index]))
                continue
            sources = self.spikes.recorded(self.instances[index], first, self.step)
            spikes = {**recordings[index].spikes, **sources}
            outcomes.append(
                replace(
                    recordings[index],
                    spikes=spikes,
                    start=start,
                    duration=duration,
                    wiring=self._wiring[index],
                    weights=weights,
                )
            )
        return outcomes

    def _load_window(self) -> None:
        self.spikes.load_window(self.step)
        self.drives.load_window()
        self.settings.load_window(self.step)
        self.gates.load_window(self.step)
        self._loaded_until += WINDOW_STEPS

    def _run(self, span: float, fetches_samples: bool = False) -> None:
        with self._nest.RunManager():
            self._curtain.set([{"closed": True}])
            try:
                self._nest.Run(span)
            finally:
                self._curtain.set([{"closed": False, "flush": fetches_samples}])

    def _collect(self, last_step: int) -> None:
        self._recorders.collect(last_step)
        self._weights.collect(last_step, self.gates.with_targets)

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
