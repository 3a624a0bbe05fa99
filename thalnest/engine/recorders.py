"""Collects spikes and traces from NEST's devices, window by window, on rank 0."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.engine import ranks
from thalnest.engine.network import Instance, refused
from thalnest.engine.spool import Spool
from thalnest.results.recording import Recording, Spikes, Traces

Key = tuple[int, str]  # the index of an instance, and the name of one of its populations


def _drain(device: Any, columns: list[str], last_step: int) -> dict[str, NDArray[Any]]:
    """All ranks' new events, ordered by time and then by sender."""
    events = device.get("events")
    device.set([{"n_events": 0}])
    names = ["times", "senders", *columns]
    parts = ranks.gather({name: np.asarray(events.get(name, [])) for name in names})
    joined = {
        name: np.concatenate([part[name] for part in parts] or [np.empty(0)]) for name in names
    }
    order = np.lexsort((joined["senders"], joined["times"]))
    order = order[joined["times"][order] <= last_step]
    return {name: values[order] for name, values in joined.items()}


def _milliseconds(steps: NDArray[Any], resolution: float) -> NDArray[np.float64]:
    """Through whole microseconds, so that step 3 of 0.1 ms is 0.3 and not 0.30000000000000004."""
    return np.asarray(steps * round(resolution * 1000) / 1000, dtype=np.float64)


class _SpikeRecorder:
    def __init__(self, nest: Any, instances: list[Instance], folder: Path | None) -> None:
        self.groups = {
            (index, population.name): instance.groups[population.name]
            for index, instance in enumerate(instances)
            for population in instance.circuit.populations
        }
        self.resolution = instances[0].circuit.resolution
        self.first_ids = np.array([group.first_id for group in self.groups.values()])
        self.times = [Spool(np.empty(0), folder) for _ in self.groups]
        self.cells = [Spool(np.empty(0, np.int64), folder) for _ in self.groups]
        self.device = nest.Create("spike_recorder", params={"time_in_steps": True})
        cells = nest.NodeCollection(list(range(1, 1 + sum(g.size for g in self.groups.values()))))
        nest.Connect(cells, self.device, syn_spec={"delay": _shortest_delay(instances)})

    def collect(self, last_step: int) -> None:
        events = _drain(self.device, [], last_step)
        owners = np.searchsorted(self.first_ids, events["senders"], side="right") - 1
        order = np.argsort(owners, kind="stable")
        times = _milliseconds(events["times"][order], self.resolution)
        cells = (events["senders"] - self.first_ids[owners])[order]
        bounds = np.searchsorted(owners[order], np.arange(len(self.groups) + 1))
        for owner in np.flatnonzero(np.diff(bounds)):
            self.times[owner].append(times[bounds[owner] : bounds[owner + 1]])
            self.cells[owner].append(cells[bounds[owner] : bounds[owner + 1]])

    def finish(self) -> dict[Key, Spikes]:
        spools = zip(self.groups.items(), self.times, self.cells, strict=True)
        return {key: Spikes(t.finish(), c.finish(), group.size) for (key, group), t, c in spools}


class _Multimeter:
    """Serves all probes that have the same variables and interval."""

    def __init__(
        self,
        nest: Any,
        instances: list[Instance],
        folder: Path | None,
        variables: tuple[str, ...],
        interval: float,
        probed: dict[Key, range],
    ) -> None:
        self.resolution = instances[0].circuit.resolution
        self.probed = dict(sorted(probed.items(), key=lambda item: item[1].start))
        node_ids = [node_id for ids in self.probed.values() for node_id in ids]
        self.width = len(node_ids)
        self.times = Spool(np.empty(0), folder)
        self.values = {name: Spool(np.empty((0, self.width)), folder) for name in variables}
        settings = {"record_from": list(variables), "interval": interval, "time_in_steps": True}
        self.device = nest.Create("multimeter", params=settings)
        try:
            synapse = {"delay": _shortest_delay(instances)}
            nest.Connect(self.device, nest.NodeCollection(node_ids), syn_spec=synapse)
        except nest.NESTError as error:
            raise refused(f"a probe of {', '.join(variables)}", error) from error

    def collect(self, last_step: int) -> None:
        events = _drain(self.device, list(self.values), last_step)
        self.times.append(_milliseconds(events["times"][:: self.width], self.resolution))
        for name, spool in self.values.items():
            spool.append(events[name].reshape(-1, self.width))

    def finish(self) -> dict[Key, Traces]:
        times, values = self.times.finish(), {k: spool.finish() for k, spool in self.values.items()}
        traces, start = {}, 0
        for key, ids in self.probed.items():
            columns = slice(start, start := start + len(ids))
            traces[key] = Traces(times, {name: array[:, columns] for name, array in values.items()})
        return traces


def _shortest_delay(instances: list[Instance]) -> float:
    """Devices take this delay too: NEST exchanges spikes as often as the shortest one demands."""
    delays = [each.delay for instance in instances for each in instance.circuit.projections]
    return float(min(delays, default=10 * instances[0].circuit.resolution))


class Recorders:
    def __init__(self, nest: Any, instances: list[Instance], folder: Path | None) -> None:
        probed: dict[tuple[tuple[str, ...], float], dict[Key, range]] = defaultdict(dict)
        for index, instance in enumerate(instances):
            for probe in instance.circuit.probes:
                group = instance.groups[probe.target]
                kind = tuple(probe.variables), float(probe.interval or instance.circuit.resolution)
                stop = group.first_id + min(probe.cells, group.size)
                probed[kind][index, probe.target] = range(group.first_id, stop)
        self._count = len(instances)
        self._spikes = _SpikeRecorder(nest, instances, folder)
        self._meters = [
            _Multimeter(nest, instances, folder, *kind, probed[kind]) for kind in probed
        ]

    def collect(self, last_step: int) -> None:
        self._spikes.collect(last_step)
        for meter in self._meters:
            meter.collect(last_step)

    def finish(self) -> list[Recording]:
        spikes: list[dict[str, Spikes]] = [{} for _ in range(self._count)]
        traces: list[dict[str, Traces]] = [{} for _ in range(self._count)]
        for (index, name), recorded in self._spikes.finish().items():
            spikes[index][name] = recorded
        for meter in self._meters:
            for (index, name), sampled in meter.finish().items():
                traces[index][name] = sampled
        return list(map(Recording, spikes, traces))
