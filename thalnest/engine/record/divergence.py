"""Notices cells whose state has run away.

A fast cell stops by itself and leaves a note; one on the reference solver does not, so those are
read. All ranks share what they found, and each circuit is blamed for its earliest fault.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from thalnest.circuits import Population
from thalnest.circuits.contents import described
from thalnest.compiler.equations import TOO_ABRUPT, Equations, load_equations
from thalnest.core.errors import ZERO_OVER_ZERO, InputError
from thalnest.engine.instance import SHADOWED_NAMES, Instance
from thalnest.engine.kernel import ranks
from thalnest.engine.life_cycle import Kernel
from thalnest.nestml.info import model_info
from thalnest.nestml.parser import parse_expression
from thalnest.nestml.syntax import names_in

_LARGEST_VALUE = 1e30  # as in runtime/solver/model.h
_Inspected = tuple[Instance, str, Equations | None]  # a population, with its guards if known


class DivergenceWatch:
    """Asks between windows. A node that threw an error could hang other threads and ranks."""

    def __init__(self, kernel: Kernel) -> None:
        self._nest, self._kernel = kernel.nest, kernel
        self.faults: dict[int, str] = {}  # by the index of the instance
        self._fast_models: set[str] = set()
        self._of_reference: list[_Inspected] = []
        self._of_nest: list[_Inspected] = []
        guarded = cache(_guarded_equations)
        for instance, cells in kernel.parts(Population):
            if (module := kernel.models.of_cells(instance.circuit, cells)) is None:
                self._of_nest.append((instance, cells.name, None))
            elif module.is_reference:
                self._of_reference.append((instance, cells.name, guarded(cells.cell.model)))
            else:
                self._fast_models.add(module.model)
        for model in self._fast_models:
            self._nest.SetDefaults(model, {"stop_on_divergence": False})

    def check(self, now: float, is_last: bool) -> None:
        """NEST's own cells mostly stop a run by themselves, so they are read only at its end."""
        local = self._reported(now)
        for instance, name, equations in self._of_reference + (self._of_nest if is_last else []):
            local += _inspected(instance, name, equations, now)
        found = sorted(event for events in ranks.gather_everywhere(local) for event in events)
        owners = list(self._kernel.parts(Population)) if found else []
        first_ids = [instance.groups[cells.name].first_id for instance, cells in owners]
        for _, node_id, description in found:
            if owner_of_pool := next((e for e in self._pools() if node_id in e[1].ids), None):
                instance, pool = owner_of_pool
                fault = f"a synapse of {described(pool.projection)} diverged {description}"
                index = self._kernel.instances.index(instance)
                self.faults.setdefault(index, f"{fault}; check its equations and parameters")
                continue
            instance, cells = owners[owner := bisect_right(first_ids, node_id) - 1]
            cell = f"cell {node_id - first_ids[owner]} of population {cells.name}"
            if node_id not in instance.groups[cells.name].ids:
                cell = f"your node {node_id}"
            hint = "check its parameters and the strength of its input"
            if description.endswith("finite") and _may_meet_zero_over_zero(cells.cell.model):
                hint += f". Or it sits at a round potential: {ZERO_OVER_ZERO}"
            fault = f"{cell} diverged {description}; {hint}"
            if "too abruptly" in description:
                fault = f"{cell} was stopped {description}; {TOO_ABRUPT}"
            self.faults.setdefault(self._kernel.instances.index(instance), fault)

    def _pools(self) -> Iterator[tuple[Instance, Any]]:
        for instance in self._kernel.instances:
            yield from ((instance, pool) for own in instance.pools.values() for pool in own)

    def _reported(self, now: float) -> list[tuple[float, int, str]]:
        keys = ["diverged_times", "diverged_nodes", "diverged_reasons"]
        return [
            (float(time), int(node_id), f"at {time:.10g} ms: {reason}")
            for model in self._fast_models | {pool.model for _, pool in self._pools()}
            for time, node_id, reason in zip(*self._nest.GetDefaults(model, keys), strict=True)
            if time <= now + 1e-6
        ]


def _may_meet_zero_over_zero(model: str) -> bool:
    """The built-in models take the limit, and a model without exponentials has no such rate."""
    return model.endswith(".nestml") and bool({"exp", "expm1"} & model_info(model).names)


def _inspected(
    instance: Instance, name: str, equations: Equations | None, now: float
) -> Iterator[tuple[float, int, str]]:
    group = instance.groups[name]
    for node_id, node in enumerate(group.nodes, group.first_id):
        status = node.get()
        if status["local"] and (reason := _fault(status, equations)):
            yield now, node_id, f"by {now:.10g} ms: {reason}"


def _fault(status: dict[str, Any], equations: Equations | None) -> str | None:
    for name in status.get("recordables", ()):
        if not abs(status.get(name, 0)) < _LARGEST_VALUE:
            return f"{name} is no longer finite"
    if equations:
        # The reference solver has other names for the states of kernels, on which no guard depends.
        point = np.array([status.get(k, 0) for k in (*equations.states, *equations.parameters)])
        for guard in equations.violated("state_guards", point):
            if not SHADOWED_NAMES & names_in(parse_expression(guard)):
                return f"'{guard}' no longer holds"
    return None


def _guarded_equations(model: str) -> Equations | None:
    try:
        return load_equations(model)
    except InputError:
        return None  # the model uses what only NESTML's own generator understands
