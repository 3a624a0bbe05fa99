"""Samples variables of cells. Each device costs time at every step, so probes share them."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.spatial.layouts import Array
from thalnest.engine.instance import refused
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.kernel.events import Drain
from thalnest.engine.record.buffer import DiskBuffer

Samples = dict[str, Array]  # by variable, each with the shape (times, cells)


@dataclass(frozen=True)
class Schedule:
    variables: tuple[str, ...]
    interval: float
    start: float = 0.0
    overtime: float = 0.0  # for which it goes on after the end
    is_summed: bool = False


@dataclass(eq=False)
class Request:
    """What one probe wants. If it has a function `summed`, only that one's result is kept."""

    schedule: Schedule
    ids: Indices
    summed: Callable[[Samples], Array] | None = None
    width: int = 0  # of that result


class Multimeter:
    """Serves all requests that have one schedule."""

    def __init__(
        self, nest: Any, requests: list[Request], folder: Path | None, drain: Drain, delay: float
    ) -> None:
        self.schedule = schedule = requests[0].schedule
        self._requests, self._drain, self._resolution = requests, drain, nest.resolution
        self._ids = np.unique(np.concatenate([each.ids for each in requests]))
        self._times = DiskBuffer(np.empty(0), folder)
        self._sums = {
            each: DiskBuffer(np.empty((0, each.width)), folder) for each in requests if each.summed
        }
        kept = () if schedule.is_summed else schedule.variables
        self._values = {name: DiskBuffer(np.empty((0, len(self._ids))), folder) for name in kept}
        settings = {"record_from": list(schedule.variables), "time_in_steps": True}
        timing = {"interval": schedule.interval, "start": schedule.start}
        self._device = nest.Create("multimeter", params=settings | timing)
        try:
            cells = nest.NodeCollection(self._ids.tolist())
            nest.Connect(self._device, cells, syn_spec={"delay": delay})
        except nest.NESTError as error:
            raise refused(f"a probe of {', '.join(schedule.variables)}", error) from error

    def collect(self, last_step: int) -> None:
        variables, width = self.schedule.variables, len(self._ids)
        extra_steps = round(self.schedule.overtime / self._resolution)
        events = self._drain(self._device, list(variables), last_step + extra_steps)
        self._times.append(milliseconds(events["times"][::width], self._resolution))
        samples = {name: events[name].reshape(-1, width) for name in variables}
        for name, spool in self._values.items():
            spool.append(samples[name])
        for request, spool in self._sums.items():
            assert request.summed
            spool.append(request.summed(self._columns(request, samples)))

    def take(self) -> dict[Request, tuple[Array, Samples]]:
        """The times and the samples since the last call. A sum is listed as "sum"."""
        times, samples = self._times.take(), {k: each.take() for k, each in self._values.items()}
        return {
            each: (
                times,
                {"sum": self._sums[each].take()} if each.summed else self._columns(each, samples),
            )
            for each in self._requests
        }

    def _columns(self, request: Request, samples: Samples) -> Samples:
        columns: Any = np.searchsorted(self._ids, request.ids)
        if (np.diff(columns) == 1).all():  # a view, which leaves a long recording on disk
            columns = slice(columns[0], columns[-1] + 1)
        return {name: values[:, columns] for name, values in samples.items()}
