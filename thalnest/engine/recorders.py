"""Collects spikes and traces from NEST's devices, window by window, on rank 0.

Devices are few, since each costs time at every step: one takes the spikes of all circuits, and one
the samples of all probes that sample alike. Their events are sorted back to their owners by ID.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit
from thalnest.circuits.receptors import model_source
from thalnest.core.errors import SimulationError
from thalnest.engine import ranks
from thalnest.engine.exchange import device_delay
from thalnest.engine.network import Instance, refused
from thalnest.engine.spool import Spool
from thalnest.results.recording import Recording, Spikes, Traces
from thalnest.results.variable_units import units_in

Key = tuple[int, str]  # the index of an instance, and the name of one of its populations


def _drain(device: Any, columns: list[str], last_step: int) -> dict[str, NDArray[Any]]:
    """All ranks' new events, ordered by time and then by sender."""
    events = device.get().get("events", {})  # the collector is on one rank only
    device.set([{"n_events": 0}])
    names = ["times", "senders", *columns]
    kinds = {name: np.float64 if name in columns else np.int64 for name in names}
    parts = ranks.gather({name: np.asarray(events.get(name, []), kinds[name]) for name in names})
    if not parts:  # on the other ranks
        return {name: np.empty(0) for name in names}
    joined = {name: np.concatenate([part[name] for part in parts]) for name in names}
    order = np.lexsort((joined["senders"], joined["times"]))
    order = order[joined["times"][order] <= last_step]
    return {name: values[order] for name, values in joined.items()}


def milliseconds(steps: NDArray[Any], resolution: float) -> NDArray[np.float64]:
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
        self.device = nest.Create("thal_spike_collector")
        ids_by_model: dict[str, list[int]] = defaultdict(list)
        for group in self.groups.values():
            ids_by_model[group.defaults["model"]] += group.ids
        delay = device_delay([instance.circuit for instance in instances])
        for ids in ids_by_model.values():
            # The collector learns who fired from the weight.
            synapse = {"delay": delay, "weight": np.array([ids], np.float64)}
            with suppress(nest.NESTErrors.IllegalConnection):  # the model emits no spikes
                nest.Connect(nest.NodeCollection(ids), self.device, syn_spec=synapse)

    def collect(self, last_step: int) -> None:
        events = _drain(self.device, [], last_step)
        owners = np.searchsorted(self.first_ids, events["senders"], side="right") - 1
        order = np.argsort(owners, kind="stable")
        times = milliseconds(events["times"][order], self.resolution)
        cells = (events["senders"] - self.first_ids[owners])[order]
        bounds = np.searchsorted(owners[order], np.arange(len(self.groups) + 1))
        for owner in np.flatnonzero(np.diff(bounds)):
            its_own = slice(bounds[owner], bounds[owner + 1])
            self.times[owner].append(times[its_own])
            self.cells[owner].append(cells[its_own])

    def finish(self) -> dict[Key, Spikes]:
        spools = zip(self.groups.items(), self.times, self.cells, strict=True)
        return {key: Spikes(t.finish(), c.finish(), group.size) for (key, group), t, c in spools}


@dataclass(frozen=True)
class _Sampling:
    variables: tuple[str, ...]
    interval: float
    start: float = 0.0
    is_for_spikes: bool = False


class _Multimeter:
    """Serves all probes that sample alike."""

    def __init__(
        self,
        nest: Any,
        instances: list[Instance],
        folder: Path | None,
        sampling: _Sampling,
        probed: dict[Key, range],
    ) -> None:
        self.sampling, variables = sampling, sampling.variables
        # The last spikes' values are read after the end.
        self.overtime = sampling.interval if sampling.is_for_spikes else 0.0
        self.resolution = instances[0].circuit.resolution
        self.probed = dict(sorted(probed.items(), key=lambda item: item[1].start))
        node_ids = [node_id for ids in self.probed.values() for node_id in ids]
        self.width = len(node_ids)
        self.times = Spool(np.empty(0), folder)
        self.values = {name: Spool(np.empty((0, self.width)), folder) for name in variables}
        settings = {"record_from": list(variables), "time_in_steps": True}
        timing = {"interval": sampling.interval, "start": sampling.start}
        self.device = nest.Create("multimeter", params=settings | timing)
        try:
            synapse = {"delay": device_delay([instance.circuit for instance in instances])}
            nest.Connect(self.device, nest.NodeCollection(node_ids), syn_spec=synapse)
        except nest.NESTError as error:
            raise refused(f"a probe of {', '.join(variables)}", error) from error

    def collect(self, last_step: int) -> None:
        extra_steps = round(self.overtime / self.resolution)
        events = _drain(self.device, list(self.values), last_step + extra_steps)
        self.times.append(milliseconds(events["times"][:: self.width], self.resolution))
        for name, spool in self.values.items():
            spool.append(events[name].reshape(-1, self.width))

    def finish(self) -> dict[Key, Traces]:
        times, values = self.times.finish(), {k: spool.finish() for k, spool in self.values.items()}
        traces, start = {}, 0
        for key, ids in self.probed.items():
            columns = slice(start, start + len(ids))
            traces[key] = Traces(times, {name: array[:, columns] for name, array in values.items()})
            start = columns.stop
        return traces


def _with_values(spikes: Spikes, held: Traces, name: str) -> Spikes:
    rows = np.searchsorted(held.times, spikes.times)
    if len(np.unique(rows * spikes.size + spikes.cells)) < len(spikes):
        raise SimulationError(
            f"a cell of {name} fired twice within the interval of its spike probe; shorten that"
        )
    values = {key: v[rows, spikes.cells] for key, v in held.values.items()}
    return replace(spikes, values=values, units=held.units)


def _with_units(traces: Traces, circuit: Circuit, name: str) -> Traces:
    model = next(each.cell.model for each in circuit.populations if each.name == name)
    return replace(traces, units=units_in([model_source(model)], traces.values))


def _probed_nodes(instances: list[Instance]) -> dict[_Sampling, dict[Key, range]]:
    probed: dict[_Sampling, dict[Key, range]] = defaultdict(dict)
    for index, instance in enumerate(instances):
        circuit, groups = instance.circuit, instance.groups
        for probe in circuit.probes:
            interval = probe.interval or circuit.resolution
            sampling = _Sampling(tuple(probe.variables), float(interval), float(probe.start))
            probed[sampling][index, probe.target] = groups[probe.target].ids[: probe.cells]
        for each in circuit.spike_probes:
            sampling = _Sampling(tuple(each.variables), float(each.interval), is_for_spikes=True)
            probed[sampling][index, each.target] = groups[each.target].ids
    return probed


class Recorders:
    def __init__(self, nest: Any, instances: list[Instance], folder: Path | None) -> None:
        self._nest = nest
        self._circuits = [instance.circuit for instance in instances]
        self._spikes = _SpikeRecorder(nest, instances, folder)
        self._meters = [
            _Multimeter(nest, instances, folder, sampling, probed)
            for sampling, probed in _probed_nodes(instances).items()
        ]

    def overtime(self) -> float:
        """How long to simulate beyond the end, since spikes and samples arrive one slice late."""
        longest = max((meter.overtime for meter in self._meters), default=0.0)
        return float(longest + 2 * self._nest.min_delay)

    def collect(self, last_step: int) -> None:
        self._spikes.collect(last_step)
        for meter in self._meters:
            meter.collect(last_step)

    def finish(self) -> list[Recording]:
        spikes: list[dict[str, Spikes]] = [{} for _ in self._circuits]
        traces: list[dict[str, Traces]] = [{} for _ in self._circuits]
        for (index, name), recorded in self._spikes.finish().items():
            spikes[index][name] = recorded
        for meter in self._meters:
            for (index, name), bare in meter.finish().items():
                sampled = _with_units(bare, self._circuits[index], name)
                if meter.sampling.is_for_spikes:
                    spikes[index][name] = _with_values(spikes[index][name], sampled, name)
                else:
                    traces[index][name] = sampled
        duration = float(self._circuits[0].duration)
        return [Recording(*each, duration=duration) for each in zip(spikes, traces, strict=True)]
