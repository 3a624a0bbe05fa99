"""Notices cells whose state has run away.

A fast cell stops by itself and leaves a note; NESTML's stock code does not, so those cells are
read. All ranks share what they found, and each circuit is blamed for its earliest fault.
"""

from bisect import bisect_right
from typing import Any

import numpy as np

from thalnest.compiler.equations import Equations, load_equations
from thalnest.core.errors import InputError
from thalnest.engine import ranks
from thalnest.engine.network import Instance

_LARGEST_VALUE = 1e30  # as in runtime/model.h


class DivergenceWatch:
    """Asks between windows. A node that threw an error could hang other threads and ranks."""

    def __init__(self, nest: Any, models: dict[str, str], solver: str) -> None:
        """`models` maps each `Cell.model` to its name in NEST."""
        self._nest, self._models, self._solver = nest, list(models.values()), solver
        self.faults: dict[int, str] = {}  # by the index of the instance
        if solver == "fast":
            for model in self._models:
                nest.SetDefaults(model, {"stop_on_divergence": False})
        else:
            self._equations = {model: _guarded_equations(model) for model in models}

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
        first_ids = [first_id for first_id, _, _ in groups]
        for _, node_id, description in found:
            first_id, index, name = groups[bisect_right(first_ids, node_id) - 1]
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
        """NESTML's stock code checks nothing, so the cells are read."""
        found = []
        for instance in instances:
            for population in instance.circuit.populations:
                group = instance.groups[population.name]
                equations = self._equations[population.cell.model]
                for node_id, node in enumerate(group.nodes, group.first_id):
                    status = node.get()
                    if status["local"] and (reason := _fault(status, equations)):
                        found.append((now, node_id, f"by {now:.10g} ms: {reason}"))
        return found


def _fault(status: dict[str, Any], equations: Equations | None) -> str | None:
    for name in status["recordables"]:
        if not abs(status.get(name, 0)) < _LARGEST_VALUE:
            return f"{name} is no longer finite"
    if equations:
        # Stock code has other names for the states of kernels, on which no guard depends.
        point = np.array([status.get(k, 0) for k in (*equations.states, *equations.parameters)])
        for guard in equations.violated("state_guards", point):
            return f"'{guard}' no longer holds"
    return None


def _guarded_equations(model: str) -> Equations | None:
    try:
        return load_equations(model)
    except InputError:
        return None  # the model uses what only NESTML's own generator understands
