"""Samples variables of cells. Each device costs time at every step, so probes share them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalnest.circuits.spatial.distances import Indices
from thalnest.core.precision import Array
from thalnest.engine.instance import refused
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.life_cycle import Kernel

Samples = dict[str, Array]  # by variable, each with the shape (times, cells)


@dataclass(frozen=True)
class Timing:
    variables: tuple[str, ...]
    interval: float
    start: float = 0.0
    is_summed: bool = False


@dataclass(eq=False)
class Request:
    """What one probe wants. If it has a function `summed`, only that one's result is kept."""

    timing: Timing
    ids: Indices
    summed: Callable[[Samples], Array] | None = None
    width: int = 0  # of that result


class Multimeters:
    """Serves some requests with as few devices as possible."""

    def __init__(self, kernel: Kernel, requests: Iterable[Request]) -> None:
        alike: dict[Timing, list[Request]] = defaultdict(list)
        for request in requests:
            alike[request.timing].append(request)
        self._meters = [_Multimeter(kernel, each) for each in alike.values()]
        # By timing, and then in the order of the populations.
        self.in_order = [r for rs in alike.values() for r in sorted(rs, key=lambda r: r.ids.min())]

    def collect(self, last_step: int) -> None:
        for meter in self._meters:
            meter.collect(last_step)

    def take(self) -> dict[Request, tuple[Array, Samples]]:
        """The times and the samples since the last call. A sum is listed as "sum"."""
        return {request: each for meter in self._meters for request, each in meter.take().items()}


class _Multimeter:
    """Serves all requests that have one timing."""

    def __init__(self, kernel: Kernel, requests: list[Request]) -> None:
        nest, timing = kernel.nest, requests[0].timing
        self._requests, self._timing = requests, timing
        self._read, self._resolution = kernel.read_events, nest.resolution
        self._ids = np.unique(np.concatenate([each.ids for each in requests]))
        self._times = kernel.buffer(np.empty(0))
        self._sums = {
            each: kernel.buffer(np.empty((0, each.width))) for each in requests if each.summed
        }
        kept = () if timing.is_summed else timing.variables
        self._values = {name: kernel.buffer(np.empty((0, len(self._ids)))) for name in kept}
        settings: dict[str, Any] = {"record_from": list(timing.variables), "time_in_steps": True}
        settings |= {"interval": timing.interval, "start": timing.start}
        self._device = nest.Create("multimeter", params=settings)
        try:
            cells = nest.NodeCollection(self._ids.tolist())
            nest.Connect(self._device, cells, syn_spec={"delay": kernel.device_delay})
        except nest.NESTError as error:
            raise refused(f"a probe of {', '.join(timing.variables)}", error) from error

    def collect(self, last_step: int) -> None:
        variables, width = self._timing.variables, len(self._ids)
        events = self._read(self._device, list(variables), last_step)
        self._times.append(milliseconds(events["times"][::width], self._resolution))
        samples = {name: events[name].reshape(-1, width) for name in variables}
        for name, buffer in self._values.items():
            buffer.append(samples[name])
        for request, buffer in self._sums.items():
            assert request.summed
            buffer.append(request.summed(self._columns(request, samples)))

    def take(self) -> dict[Request, tuple[Array, Samples]]:
        times, samples = self._times.take(), {k: each.take() for k, each in self._values.items()}
        sums = {each: {"sum": buffer.take()} for each, buffer in self._sums.items()}
        return {r: (times, sums.get(r) or self._columns(r, samples)) for r in self._requests}

    def _columns(self, request: Request, samples: Samples) -> Samples:
        columns: Any = np.searchsorted(self._ids, request.ids)
        if (np.diff(columns) == 1).all():  # a view, which leaves a long recording on disk
            columns = slice(columns[0], columns[-1] + 1)
        return {name: values[:, columns] for name, values in samples.items()}
