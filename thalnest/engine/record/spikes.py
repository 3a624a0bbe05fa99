"""Collects the spikes of all circuits together, and sorts them back to their owners."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Population, SpikeProbe
from thalnest.circuits.contents import of_kind
from thalnest.circuits.populations import count_of
from thalnest.core.errors import SimulationError
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance, Nodes
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel, Taken
from thalnest.engine.plan import Resources, is_fast
from thalnest.engine.record.multimeters import Multimeters, Request, Samples, Timing
from thalnest.engine.record.traces import recordable, units_of
from thalnest.results.recording import Spikes

_BYTES_PER_LIVE_CELL = 35_000  # for NEST's own spike recorder


class SpikeRecording(Handler):
    """Records the spikes of every population, and the values that spike probes ask for."""

    kinds = (SpikeProbe,)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, nest = kernel, kernel.nest
        self._groups = {(i, each.name): i.groups[each.name] for i, each in kernel.parts(Population)}
        self._first_ids = np.array([group.first_id for group in self._groups.values()])
        self._times = [kernel.buffer(np.empty(0)) for _ in self._groups]
        self._cells = [kernel.buffer(np.empty(0, np.int64)) for _ in self._groups]
        self._last_id = max(group.ids[-1] for group in self._groups.values())
        self._devices = [nest.Create("thal_spike_log")]
        self._devices[0].set([{"begin": True}])
        if others := [each for each in self._groups.values() if not each.is_fast]:
            self._devices.append(_recorder_of(kernel, others))
        self._probes = [(*each, self._requests(*each)) for each in kernel.parts(SpikeProbe)]
        self._meters = Multimeters(kernel, [r for *_, requests in self._probes for r in requests])

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        others = (p for p in circuit.populations if not is_fast(circuit, p.name, resources.solver))
        cell_count, series = sum(each.size for each in others), 0.0
        for probe in of_kind(circuit, SpikeProbe):
            steps = 1 if resources.is_live else circuit.steps_in(probe.interval)
            series += count_of(circuit, probe) * len(probe.variables) / steps
        return _BYTES_PER_LIVE_CELL * resources.is_live * cell_count + BYTES_PER_SERIES * series

    def after_window(self, last_step: int) -> None:
        self._meters.collect(last_step)
        for device in self._devices:
            events = self.kernel.read_events(device, [], last_step)
            is_ours = events["senders"] <= self._last_id  # a pool may hold a user's own cells too
            self._sort_out({name: values[is_ours] for name, values in events.items()})

    def _sort_out(self, events: dict[str, Any]) -> None:
        owners = np.searchsorted(self._first_ids, events["senders"], side="right") - 1
        order = np.argsort(owners, kind="stable")
        times = milliseconds(events["times"][order], self.kernel.resolution)
        cells = (events["senders"] - self._first_ids[owners])[order]
        bounds = np.searchsorted(owners[order], np.arange(len(self._groups) + 1))
        for owner in np.flatnonzero(np.diff(bounds)):
            its_own = slice(bounds[owner], bounds[owner + 1])
            self._times[owner].append(times[its_own])
            self._cells[owner].append(cells[its_own])

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        spikes = {
            key: Spikes(times.take(), cells.take(), self._groups[key].size)
            for key, times, cells in zip(self._groups, self._times, self._cells, strict=True)
        }
        taken = self._meters.take()
        for instance, probe, requests in self._probes:
            key, samples = (instance, probe.target), [taken[request] for request in requests]
            units = units_of(self.kernel, *key, probe.variables)
            spikes[key] = _with_values(spikes[key], samples, units, probe.target)
        for instance, its_own in recorded.items():  # the populations go before the sources
            names = (each.name for each in instance.circuit.populations)
            its_own["spikes"] = {name: spikes[instance, name] for name in names} | its_own["spikes"]

    def _requests(self, instance: Instance, probe: SpikeProbe) -> list[Request]:
        """The last values are read at the run's end, after which unseen spikes could set them."""
        circuit, variables = instance.circuit, recordable(instance, probe)
        intervals = [min(probe.interval, circuit.duration)]
        if self.kernel.is_live:  # which may end at any step
            intervals = [circuit.resolution]
        elif circuit.steps_in(circuit.duration) % circuit.steps_in(intervals[0]):
            intervals.append(circuit.duration)
        ids = np.array(instance.groups[probe.target].ids)
        return [Request(Timing(variables, float(interval)), ids) for interval in intervals]


def _recorder_of(kernel: Kernel, groups: list[Nodes]) -> Any:
    nest = kernel.nest
    if kernel.is_live:  # NEST's own takes more memory, but has each spike at once
        device = nest.Create("spike_recorder", params={"time_in_steps": True})
    else:
        device = nest.Create("thal_spike_collector")
    ids_by_model: dict[str, list[int]] = defaultdict(list)
    for group in groups:
        ids_by_model[group.defaults["model"]] += group.ids
    for ids in ids_by_model.values():
        # The collector learns who fired from the weight.
        synapse = {"delay": kernel.device_delay, "weight": np.array([ids], np.float64)}
        with suppress(nest.NESTErrors.IllegalConnection):  # the model emits no spikes
            nest.Connect(nest.NodeCollection(ids), device, syn_spec=synapse)
    return device


def _with_values(
    spikes: Spikes, parts: list[tuple[Array, Samples]], units: dict[str, str], name: str
) -> Spikes:
    """Each spike gets the next sample of its cell. The `parts` follow each other in time."""
    times = np.concatenate([times for times, _ in parts])
    rows = np.searchsorted(times, spikes.times)
    if (rows == len(times)).any():  # a cell has diverged, which ended the run and voids all of it
        return spikes
    if len(np.unique(rows * spikes.size + spikes.cells)) < len(spikes):
        raise SimulationError(
            f"a cell of {name} fired twice within the interval of its spike probe; shorten that"
        )
    values = {variable: np.empty(len(spikes)) for variable in parts[0][1]}
    for its_times, samples in parts:
        here = (rows >= 0) & (rows < len(its_times))
        for variable, held in samples.items():
            values[variable][here] = held[rows[here], spikes.cells[here]]
        rows -= len(its_times)
    return replace(spikes, values={**spikes.values, **values}, units={**spikes.units, **units})
