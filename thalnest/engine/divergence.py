"""Notices cells whose state has run away."""

from typing import Any

import numpy as np

from thalnest.engine import ranks
from thalnest.engine.network import Instance

_LARGEST_POTENTIAL = 1000.0  # mV


class DivergenceWatch:
    """Asks between windows. A node that threw an error could hang other threads and ranks."""

    def __init__(self, nest: Any, models: list[str], solver: str) -> None:
        self._nest, self._models, self._solver = nest, models, solver
        self.faults: dict[int, str] = {}  # by the index of the instance
        if solver == "fast":
            for model in models:
                nest.SetDefaults(model, {"stop_on_divergence": False})

    def check(self, instances: list[Instance], now: float) -> None:
        local = self._reported(now) if self._solver == "fast" else self._inspected(instances, now)
        found = sorted(event for events in ranks.gather_everywhere(local) for event in events)
        if not found:
            return
        groups = [
            (instance.groups[population.name].first_id, index, population.name)
            for index, instance in enumerate(instances)
            for population in instance.circuit.populations
        ]
        owners = np.searchsorted([first for first, _, _ in groups], [e[1] for e in found], "right")
        for (_, node_id, description), owner in zip(found, owners, strict=True):
            first_id, index, name = groups[owner - 1]
            self.faults.setdefault(
                index,
                f"cell {node_id - first_id} of population {name} diverged {description}; "
                "check its parameters and the strength of its input",
            )

    def _reported(self, now: float) -> list[tuple[float, int, str]]:
        keys = ["diverged_times", "diverged_nodes", "diverged_reasons"]
        return [
            (float(time), int(node_id), f"at {time:.10g} ms: {reason}")
            for model in self._models
            for time, node_id, reason in zip(*self._nest.GetDefaults(model, keys), strict=True)
            if time <= now + 1e-6
        ]

    def _inspected(self, instances: list[Instance], now: float) -> list[tuple[float, int, str]]:
        """NESTML's stock code checks nothing, so the potentials are read."""
        found = []
        for instance in instances:
            for population in instance.circuit.populations:
                group = instance.groups[population.name]
                potentials = np.atleast_1d(group.nodes.get().get("V_m", []))
                found += [
                    (now, group.first_id + cell, f"by {now:.10g} ms: V_m is {value:.3g} mV")
                    for cell, value in enumerate(potentials)
                    if value is not None and not abs(value) < _LARGEST_POTENTIAL
                ]
        return found
