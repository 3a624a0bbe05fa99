"""Records the wiring, and the weights with which spikes cross it."""

from typing import Any

import numpy as np

from thalnest.circuits import WeightProbe, WiringProbe
from thalnest.circuits.connectivity.receptors import sign_in_nest
from thalnest.circuits.populations import cells_of
from thalnest.circuits.probes import probed_projections
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.life_cycle import Handler, Kernel, Taken
from thalnest.results.recording import Weights, Wiring

_Key = tuple[Instance, tuple[str, str]]  # with a probe's source and target


class WiringProbes(Handler):
    kinds = (WiringProbe,)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._wiring: dict[_Key, Wiring] = {}
        self._on_this_rank: dict[_Key, list[list[Any]]] = {}
        for instance, probe in kernel.parts(WiringProbe):
            projections, ends = instance.circuit.projections, (probe.source, probe.target)
            chosen = cells_of(instance.circuit, probe)
            self._on_this_rank[instance, ends] = [
                [column[np.isin(links.targets, chosen)] for column in vars(links).values()]
                for index, links in instance.links.items()
                if (projections[index].source, projections[index].target) == ends
            ]

    def before_window(self, start: int) -> None:
        """The first window is the ranks' first chance to join their synapses."""
        for key, own in self._on_this_rank.items():
            parts = [each for of_rank in self.kernel.read_events.gather(own) for each in of_rank]
            parts = parts or [[column[:0] for column in own[0]]]
            sources, targets, weights, steps = map(np.concatenate, zip(*parts, strict=True))
            order = np.lexsort((steps, weights, targets, sources))
            delays = milliseconds(steps[order], self.kernel.resolution)
            self._wiring[key] = Wiring(sources[order], targets[order], weights[order], delays)
        self._on_this_rank.clear()

    def seek(self, step: int, loaded_until: int) -> None:
        self.before_window(step)

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        for (instance, ends), wiring in self._wiring.items():
            recorded[instance]["wiring"][ends] = wiring


class WeightProbes(Handler):
    """One device serves all probes."""

    kinds = (WeightProbe,)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._probes = [
            (instance, probe, kernel.buffer(np.empty((0, 4))))
            for instance, probe in kernel.parts(WeightProbe)
        ]
        if self._probes:
            settings = {"time_in_steps": True}
            kernel.weight_recorder = kernel.nest.Create("weight_recorder", params=settings)

    def after_window(self, last_step: int) -> None:
        if not self._probes:
            return
        device = self.kernel.weight_recorder
        events = self.kernel.read_events(device, ["targets", "weights"], last_step)
        for instance, probe, buffer in self._probes:
            rows = [np.empty((0, 4))]
            if source := instance.groups.get(probe.source):
                sources = events["senders"] - source.first_id
                targets = _target_cells(instance, probe, events["targets"])
                table = np.column_stack([events["times"], sources, targets, events["weights"]])
                rows.append(table[(sources >= 0) & (sources < source.size)])
            if own := _releases(instance, probe):
                rows += [
                    each for of_rank in self.kernel.read_events.gather(own) for each in of_rank
                ]
            table = np.concatenate(rows)
            is_own = np.isin(table[:, 2], cells_of(instance.circuit, probe))
            table = table[is_own & (table[:, 0] <= last_step)]
            buffer.append(table[np.lexsort(table.T[::-1])])

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        for instance, probe, buffer in self._probes:
            circuit = instance.circuit
            steps, sources, targets, values = buffer.take().T
            if any(sign_in_nest(circuit, p) < 0 for p in probed_projections(circuit, probe)):
                values = abs(values)  # as they were given
            times = milliseconds(steps, circuit.resolution)
            weights = Weights(times, sources.astype(int), targets.astype(int), values)
            recorded[instance]["weights"][probe.source, probe.target] = weights


def _releases(instance: Instance, probe: WeightProbe) -> list[Any]:
    """Those of pooled synapses on this rank, as rows of the step, source, target and weight."""
    tables = []
    for pool in (each for own in instance.pools.values() for each in own):
        if (pool.projection.source, pool.projection.target) == (probe.source, probe.target):
            steps, numbers, weights = pool.take_releases().T
            ends = (each[numbers.astype(int)] for each in (pool.links.sources, pool.links.targets))
            tables.append(np.column_stack([steps, *ends, weights]))
    return tables


def _target_cells(instance: Instance, probe: WeightProbe, receivers: Any) -> Any:
    """The index of each receiver in the probe's target. A blocked synapse ends at an attenuator."""
    cells = receivers - instance.groups[probe.target].first_id
    for index, attenuators in instance.attenuators.items():
        if instance.circuit.projections[index].target == probe.target:
            behind = receivers - attenuators.first_id
            cells = np.where((behind >= 0) & (behind < attenuators.size), behind, cells)
    return cells
