"""Records the wiring, and the weights with which spikes cross it."""

from pathlib import Path
from typing import Any

import numpy as np

from thalnest.circuits import WeightProbe, WiringProbe
from thalnest.circuits.connectivity.receptors import sign_in_nest
from thalnest.circuits.lookup import cells_of, of_kind
from thalnest.engine.instance import Group, Instance
from thalnest.engine.kernel.devices import milliseconds
from thalnest.engine.kernel.events import Drain
from thalnest.engine.record.buffer import DiskBuffer
from thalnest.results.recording import Weights, Wiring

Ends = tuple[str, str]


def recorded_wiring(instance: Instance, drain: Drain) -> dict[Ends, Wiring]:
    circuit, found = instance.circuit, {}
    for probe in of_kind(circuit.probes, WiringProbe):
        ends, chosen = (probe.source, probe.target), cells_of(circuit, probe)
        own = [
            [column[np.isin(links.targets, chosen)] for column in vars(links).values()]
            for index, links in instance.links.items()
            if (circuit.projections[index].source, circuit.projections[index].target) == ends
        ]
        parts = [each for of_rank in drain.gather(own) for each in of_rank]
        parts = parts or [[column[:0] for column in own[0]]]
        sources, targets, weights, steps = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((steps, weights, targets, sources))
        delays = milliseconds(steps[order], circuit.resolution)
        found[ends] = Wiring(sources[order], targets[order], weights[order], delays)
    return found


class WeightRecorder:
    """One device serves all probes."""

    def __init__(
        self, nest: Any, instances: list[Instance], folder: Path | None, drain: Drain
    ) -> None:
        self._instances, self._drain = instances, drain
        self._spools = {
            (index, number): DiskBuffer(np.empty((0, 4)), folder)
            for index, instance in enumerate(instances)
            for number in range(len(of_kind(instance.circuit.probes, WeightProbe)))
        }
        settings = {"time_in_steps": True}
        self.device = nest.Create("weight_recorder", params=settings) if self._spools else None

    def collect(self, last_step: int, gates: list[tuple[Group, Group]]) -> None:
        if self.device is None:
            return
        events = self._drain(self.device, ["targets", "weights"], last_step)
        receivers = events["targets"]
        for gate, target in gates:
            is_gate = (gate.first_id <= receivers) & (receivers < gate.first_id + gate.size)
            receivers[is_gate] += target.first_id - gate.first_id
        for (index, number), spool in self._spools.items():
            instance = self._instances[index]
            probe = of_kind(instance.circuit.probes, WeightProbe)[number]
            if source := instance.groups.get(probe.source):
                sources = events["senders"] - source.first_id
                targets = receivers - instance.groups[probe.target].first_id
                is_own = (sources >= 0) & (sources < source.size)
                is_own &= np.isin(targets, cells_of(instance.circuit, probe))
                rows = np.column_stack([events["times"], sources, targets, events["weights"]])[
                    is_own
                ]
                spool.append(rows[np.lexsort(rows.T[::-1])])

    def take(self) -> list[dict[Ends, Weights]]:
        found: list[dict[Ends, Weights]] = [{} for _ in self._instances]
        for (index, number), spool in self._spools.items():
            instance = self._instances[index]
            circuit = instance.circuit
            probe = of_kind(circuit.probes, WeightProbe)[number]
            ends = probe.source, probe.target
            steps, sources, targets, values = spool.take().T
            probed = [each for each in circuit.projections if (each.source, each.target) == ends]
            if any(sign_in_nest(circuit, each) < 0 for each in probed):
                values = abs(values)  # as they were given
            times = milliseconds(steps, circuit.resolution)
            found[index][ends] = Weights(times, sources.astype(int), targets.astype(int), values)
        return found
