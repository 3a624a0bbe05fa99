"""Collects the spikes of all circuits with one device, and sorts them back to their owners."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from thalnest.engine.instance import Instance
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.kernel.events import Drain
from thalnest.engine.record.buffer import DiskBuffer
from thalnest.results.recording import Spikes

Key = tuple[int, str]  # the index of an instance, and the name of one of its populations


class SpikeRecorder:
    def __init__(
        self, nest: Any, instances: list[Instance], folder: Path | None, drain: Drain, delay: float
    ) -> None:
        self._groups = {
            (index, population.name): instance.groups[population.name]
            for index, instance in enumerate(instances)
            for population in instance.circuit.populations
        }
        self._resolution, self._drain = instances[0].circuit.resolution, drain
        self._first_ids = np.array([group.first_id for group in self._groups.values()])
        self._times = [DiskBuffer(np.empty(0), folder) for _ in self._groups]
        self._cells = [DiskBuffer(np.empty(0, np.int64), folder) for _ in self._groups]
        if drain.is_live:  # NEST's own takes more memory, but has each spike at once
            self._device = nest.Create("spike_recorder", params={"time_in_steps": True})
        else:
            self._device = nest.Create("thal_spike_collector")
        ids_by_model: dict[str, list[int]] = defaultdict(list)
        for group in self._groups.values():
            ids_by_model[group.defaults["model"]] += group.ids
        for ids in ids_by_model.values():
            # The collector learns who fired from the weight.
            synapse = {"delay": delay, "weight": np.array([ids], np.float64)}
            with suppress(nest.NESTErrors.IllegalConnection):  # the model emits no spikes
                nest.Connect(nest.NodeCollection(ids), self._device, syn_spec=synapse)

    def collect(self, last_step: int) -> None:
        events = self._drain(self._device, [], last_step)
        owners = np.searchsorted(self._first_ids, events["senders"], side="right") - 1
        order = np.argsort(owners, kind="stable")
        times = milliseconds(events["times"][order], self._resolution)
        cells = (events["senders"] - self._first_ids[owners])[order]
        bounds = np.searchsorted(owners[order], np.arange(len(self._groups) + 1))
        for owner in np.flatnonzero(np.diff(bounds)):
            its_own = slice(bounds[owner], bounds[owner + 1])
            self._times[owner].append(times[its_own])
            self._cells[owner].append(cells[its_own])

    def take(self) -> dict[Key, Spikes]:
        spools = zip(self._groups.items(), self._times, self._cells, strict=True)
        return {key: Spikes(t.take(), c.take(), group.size) for (key, group), t, c in spools}
