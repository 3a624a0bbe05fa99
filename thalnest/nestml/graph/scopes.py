"""What the names of a model stand for, and their values on one way through its statements.

A scope maps names to slots, and a path maps slots to values. At an `if` the path forks, each side
runs on its own copy, and the copies join again: every value becomes a selection between the two.
"""

from collections import ChainMap
from dataclasses import dataclass, replace

from thalnest.nestml.graph.expressions import FALSE, TRUE, ZERO, Expr, select
from thalnest.nestml.syntax import Type


@dataclass(frozen=True, eq=False)
class Slot:
    """One declared variable. Two of the same name in different scopes are different slots."""

    name: str
    type: Type
    role: str  # "state", "parameter", "internal", "input", "constant" or "local"


Scope = ChainMap[str, Slot]


@dataclass
class Path:
    values: dict[Slot, Expr]
    taken: Expr = TRUE
    integrations_done: int = 0
    spikes: Expr = ZERO  # how many were emitted
    returned: Expr = FALSE
    result: Expr = ZERO

    def fork(self, condition: Expr = TRUE) -> "Path":
        return replace(self, values=dict(self.values), taken=self.taken & condition)

    def join(self, condition: Expr, then: "Path", otherwise: "Path") -> None:
        for slot in self.values:
            self.values[slot] = select(condition, then.values[slot], otherwise.values[slot])
        self.integrations_done = max(then.integrations_done, otherwise.integrations_done)
        self.spikes = select(condition, then.spikes, otherwise.spikes)
        self.result = select(condition, then.result, otherwise.result)
        if then.returned is otherwise.returned:
            self.returned = then.returned
        else:
            self.returned = (condition & then.returned) | (~condition & otherwise.returned)
