"""Keeps track of where a model's statements integrate which of its variables.

An integration is a loop, so it cannot be a node of a graph. It is noted here with its starting
values, and new symbols stand for its results. Calls in branches that exclude each other share one
integration, so a cell pays for one however many `integrate_odes` its text has.
"""

from dataclasses import dataclass, field

from thalnest.nestml.graph.expressions import Expr, select, substitute, symbol
from thalnest.nestml.graph.model import Integration
from thalnest.nestml.graph.scopes import Path, Slot
from thalnest.nestml.syntax import Call, Name


@dataclass
class IntegrationCalls:
    states: list[Slot] = field(default_factory=list)
    moved_by: dict[str, list[Slot]] = field(default_factory=dict)  # x'' = ... moves x and x'
    of_kernels: list[Slot] = field(default_factory=list)
    impulses: dict[Slot, Expr] = field(default_factory=dict)  # the jumps due to delta kernels
    integrations: list[Integration] = field(default_factory=list)

    def now(self, path: Path) -> dict[Expr, Expr]:
        return {_symbol(slot): path.values[slot] for slot in self.states}

    def integrate_odes(self, call: Call, path: Path) -> None:
        bases = [self._moving_variable(argument, call) for argument in call.arguments]
        named = dict.fromkeys(bases or self.moved_by)  # with no argument, all of them
        moved = [slot for base in named for slot in self.moved_by[base]]
        # Convolutions move while they drive the others, but take their own step afterwards.
        before = {slot: path.values[slot] for slot in self.of_kernels}
        self.integrate([*moved, *before], path)
        now = self.now(path)
        path.values |= before
        for slot in moved:
            if slot in self.impulses:
                path.values[slot] += substitute(self.impulses[slot], now)

    def integrate(self, moved: list[Slot], path: Path) -> None:
        now, index = self.now(path), path.integrations_done
        if index == len(self.integrations):
            end = {state: symbol("integrated", f"{state.name}_{index}") for state in now}
            self.integrations.append(Integration(now, [], end))
        # Calls with the same number of calls before them lie on paths that exclude each other.
        integration = self.integrations[index]
        integration.start = {
            state: select(path.taken, value, integration.start[state])
            for state, value in now.items()
        }
        integration.calls.append((path.taken, frozenset(map(_symbol, moved))))
        path.values |= {slot: integration.end[_symbol(slot)] for slot in moved}
        path.integrations_done += 1

    def _moving_variable(self, argument: object, call: Call) -> str:
        if not isinstance(argument, Name) or argument.base not in self.moved_by:
            raise call.fault("integrate_odes() takes only variables that have an equation")
        return argument.base


def _symbol(slot: Slot) -> Expr:
    return symbol("state", slot.name)
