"""Makes traces of what the multimeters sample."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Probe, SpikeProbe
from thalnest.circuits.populations import cells_of, count_of, population_of
from thalnest.circuits.probes import listed_names, probed_name, unknown_variable
from thalnest.circuits.sampling import Sampling, samplings
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel, Taken
from thalnest.engine.plan import Resources
from thalnest.engine.record.multimeters import Multimeters, Request, Samples, Timing
from thalnest.results.recording import Traces
from thalnest.results.variable_units import units_in


class Samplers(Handler):
    """The base of the handlers whose probes make traces."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._owners = {
            self._request(instance, sampling): (instance, sampling)
            for instance in kernel.instances
            for sampling in self._samplings(instance.circuit)
        }
        self._meters = Multimeters(kernel, self._owners)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        return BYTES_PER_SERIES * sum(
            count_of(circuit, s.probe) * cls._most_variables(s.probe) / circuit.steps_in(s.interval)
            for s in cls._samplings(circuit)
        )

    def after_window(self, last_step: int) -> None:
        self._meters.collect(last_step)

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        for instance, sampling in map(self._owners.__getitem__, self._meters.in_order):
            recorded[instance]["traces"].setdefault(sampling.key, Traces(np.empty(0), {}))
        taken = self._meters.take()
        for request, (instance, sampling) in self._owners.items():
            probe, key, traces = sampling.probe, sampling.key, recorded[instance]["traces"]
            new = self._traces(instance, probe, *taken[request])
            population = None if key == probe.target else probe.target
            traces[key] = _beside(traces[key], replace(new, population=population))

    @classmethod
    def _samplings(cls, circuit: Circuit) -> list[Sampling]:
        return [each for each in samplings(circuit) if isinstance(each.probe, cls.kinds)]

    @staticmethod
    def _most_variables(probe: Any) -> int:
        """An upper bound on the variables that a probe samples in each cell."""
        raise NotImplementedError

    def _request(self, instance: Instance, sampling: Sampling) -> Request:
        raise NotImplementedError

    def _traces(self, instance: Instance, probe: Any, times: Array, samples: Samples) -> Traces:
        raise NotImplementedError


class Probes(Samplers):
    kinds = (Probe,)

    @staticmethod
    def _most_variables(probe: Probe) -> int:
        return len(probe.variables)

    def _request(self, instance: Instance, sampling: Sampling) -> Request:
        probe: Any = sampling.probe
        timing = Timing(recordable(instance, probe), sampling.interval, sampling.start)
        ids = instance.groups[probe.target].first_id + cells_of(instance.circuit, probe)
        return Request(timing, ids)

    def _traces(self, instance: Instance, probe: Probe, times: Array, samples: Samples) -> Traces:
        names = listed_names(instance.circuit, probe)
        units = units_of(self.kernel, instance, probe.target, samples)
        values = {names[name]: each for name, each in samples.items()}
        cells = dict.fromkeys(values, cells_of(instance.circuit, probe))
        units = {names[name]: unit for name, unit in units.items()}
        sites = dict.fromkeys(values, probe.at) if probe.at else {}
        return Traces(times, values, units, cells, compartments=sites)


def recordable(instance: Instance, probe: Probe | SpikeProbe) -> tuple[str, ...]:
    """The model's names for the probe's variables, which NEST must be able to record."""
    known = instance.groups[probe.target].defaults.get("recordables")
    names = tuple(probed_name(instance.circuit, probe, each) for each in probe.variables)
    for name in (each for each in names if known and each not in known):
        raise unknown_variable(instance.circuit, probe.target, name, known or ())
    return names


def units_of(
    kernel: Kernel, instance: Instance, target: str, names: Iterable[str]
) -> dict[str, str]:
    module = kernel.models.of_cells(instance.circuit, population_of(instance.circuit, target))
    if module is None:  # NEST does not tell the units of its own models
        return {"V_m": "mV"} if "V_m" in names else {}
    return units_in([module.source], names)


def _beside(earlier: Traces, new: Traces) -> Traces:
    """Where two probes have one variable, the later one's further cells follow the other's."""
    values, cells = {**earlier.values, **new.values}, {**earlier.cells, **new.cells}
    for name in earlier.values.keys() & new.values.keys():
        further: Any = slice(None)
        if name in cells:
            further = ~np.isin(new.cells[name], earlier.cells[name])
            cells[name] = np.append(earlier.cells[name], new.cells[name][further])
        values[name] = np.hstack([earlier[name], new[name][:, further]])
    units, sites = {**earlier.units, **new.units}, {**earlier.compartments, **new.compartments}
    return replace(new, values=values, cells=cells, units=units, compartments=sites)
