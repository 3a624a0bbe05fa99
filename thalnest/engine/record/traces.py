"""Makes recordings of what the devices collect, window by window."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thalnest.circuits import FieldProbe, Probe
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.lookup import cells_of, groups_of, population_of
from thalnest.circuits.sampling import Sampling, samplings
from thalnest.circuits.spatial.layouts import Array, Layout
from thalnest.circuits.spelling import probed_variables, unknown_variable
from thalnest.core.errors import SimulationError
from thalnest.engine.build.models import CompiledModels
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.events import Drain
from thalnest.engine.record.lfp import field_request
from thalnest.engine.record.multimeters import Multimeter, Request, Samples, Schedule
from thalnest.engine.record.spikes import SpikeRecorder
from thalnest.results.recording import Bounds, Recording, Spikes, Traces
from thalnest.results.variable_units import units_in

_FIELD, _FIELD_UNIT = "lfp", "uV"


class Recorders:
    def __init__(
        self,
        nest: Any,
        instances: list[Instance],
        models: CompiledModels,
        folder: Path | None,
        drain: Drain,
        delay: float,
    ) -> None:
        self._nest, self._instances, self._models = nest, instances, models
        self._spikes = SpikeRecorder(nest, instances, folder, drain, delay)
        self._owners: dict[Request, tuple[int, Sampling | str]] = {}  # a name is a spike probe's
        for index, instance in enumerate(instances):
            _check_variables(instance)
            for sampling in samplings(instance.circuit):
                self._owners[_request(instance, sampling)] = index, sampling
            for each in instance.circuit.spike_probes:
                interval = float(each.interval)
                schedule = Schedule(tuple(each.variables), interval, overtime=interval)
                if drain.is_live:  # which cannot go beyond its end to read the last spikes' values
                    schedule = Schedule(tuple(each.variables), nest.resolution)
                ids = np.array(instance.groups[each.target].ids)
                self._owners[Request(schedule, ids)] = index, each.target
        alike: dict[Schedule, list[Request]] = defaultdict(list)
        for request in self._owners:
            alike[request.schedule].append(request)
        self._meters = [Multimeter(nest, each, folder, drain, delay) for each in alike.values()]
        # The traces are listed by schedule, and then in the order of the populations.
        self._order = [
            r for each in alike.values() for r in sorted(each, key=lambda r: r.ids.min())
        ]

    def overtime(self) -> float:
        """How long to simulate beyond the end, since spikes and samples arrive one slice late."""
        longest = max((meter.schedule.overtime for meter in self._meters), default=0.0)
        return float(longest + 2 * self._nest.min_delay)

    def collect(self, last_step: int) -> None:
        self._spikes.collect(last_step)
        for meter in self._meters:
            meter.collect(last_step)

    def take(self) -> list[Recording]:
        """The spikes and traces since the last call, with what is known of the cells."""
        spikes: list[dict[str, Spikes]] = [{} for _ in self._instances]
        for (index, name), recorded in self._spikes.take().items():
            spikes[index][name] = recorded
        traces: list[dict[str, Traces]] = [{} for _ in self._instances]
        for index, owner in map(self._owners.__getitem__, self._order):
            if isinstance(owner, Sampling):
                traces[index][owner.key] = Traces(np.empty(0), {})
        taken = {request: each for meter in self._meters for request, each in meter.take().items()}
        for request, (index, owner) in self._owners.items():
            instance, (times, samples) = self._instances[index], taken[request]
            if isinstance(owner, Sampling):
                new = self._traces(instance, owner, times, samples)
                traces[index][owner.key] = _beside(traces[index][owner.key], new)
            else:
                held = Traces(times, samples, self._units(instance, owner, samples))
                spikes[index][owner] = _with_values(spikes[index][owner], held, owner)
        return [
            Recording(spikes[i], traces[i], **_positions(each), per_cell=_per_cell(each))
            for i, each in enumerate(self._instances)
        ]

    def _traces(
        self, instance: Instance, sampling: Sampling, times: Array, samples: Samples
    ) -> Traces:
        probe = sampling.probe
        population = None if sampling.key == probe.target else probe.target
        if isinstance(probe, FieldProbe):
            return Traces(times, {_FIELD: samples["sum"]}, {_FIELD: _FIELD_UNIT}, {}, population)
        cells = dict.fromkeys(samples, cells_of(instance.circuit, probe))
        return Traces(
            times, samples, self._units(instance, probe.target, samples), cells, population
        )

    def _units(self, instance: Instance, name: str, samples: Samples) -> dict[str, str]:
        module = self._models.of_cells(instance.circuit, population_of(instance.circuit, name))
        if module is None:  # NEST does not tell the units of its own models
            return {"V_m": "mV"} if "V_m" in samples else {}
        return units_in([module.source], samples)


def _check_variables(instance: Instance) -> None:
    for target, name in probed_variables(instance.circuit):
        known = instance.groups[target].defaults.get("recordables")
        if known and name not in known:
            raise unknown_variable(instance.circuit, target, name, known)


def _request(instance: Instance, sampling: Sampling) -> Request:
    if not isinstance(probe := sampling.probe, Probe):
        return field_request(instance, probe, sampling)
    schedule = Schedule(tuple(probe.variables), sampling.interval, sampling.start)
    ids = instance.groups[probe.target].first_id + cells_of(instance.circuit, probe)
    return Request(schedule, ids)


def _beside(earlier: Traces, new: Traces) -> Traces:
    """Where two probes have one variable, the later one's further cells follow the other's."""
    values, cells = {**earlier.values, **new.values}, {**earlier.cells, **new.cells}
    for name in earlier.values.keys() & new.values.keys():
        further: Any = slice(None)
        if name in cells:
            further = ~np.isin(new.cells[name], earlier.cells[name])
            cells[name] = np.append(earlier.cells[name], new.cells[name][further])
        values[name] = np.hstack([earlier[name], new[name][:, further]])
    return replace(new, values=values, cells=cells, units={**earlier.units, **new.units})


def _with_values(spikes: Spikes, held: Traces, name: str) -> Spikes:
    rows = np.searchsorted(held.times, spikes.times)
    if len(np.unique(rows * spikes.size + spikes.cells)) < len(spikes):
        raise SimulationError(
            f"a cell of {name} fired twice within the interval of its spike probe; shorten that"
        )
    values = {key: v[rows, spikes.cells] for key, v in held.values.items()}
    return replace(spikes, values={**spikes.values, **values}, units={**spikes.units, **held.units})


def _positions(instance: Instance) -> dict[str, Any]:
    """The fields `positions` and `bounds` of a recording."""
    groups = groups_of(instance.circuit)
    layouts = {g.name: g.positions for g in groups if isinstance(g.positions, Layout)}
    return {
        "positions": {name: each.places for name, each in layouts.items()},
        "bounds": {name: Bounds(*each.box, each.edges) for name, each in layouts.items()},
    }


def _per_cell(instance: Instance) -> dict[str, dict[str, Array]]:
    """What the user has not given as arrays."""
    found = {}
    for population in instance.circuit.populations:
        given = population.per_cell.items()
        if names := [name for name, v in given if callable(v) or isinstance(v, Distribution)]:
            values = instance.per_cell(population)
            found[population.name] = {name: values[name] for name in names}
    return found
