"""What a NESTML synapse does, as far as that decides how it can be simulated."""

from collections.abc import Mapping
from functools import cache, cached_property

from thalnest.core.errors import InputError
from thalnest.nestml import syntax
from thalnest.nestml.dynamics import Dynamics
from thalnest.nestml.formulas import Formulas
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ZERO, Expr
from thalnest.nestml.graph.model import Model
from thalnest.nestml.graph.synapse import (
    PROPORTIONAL,
    WEIGHT,
    emissions_in,
    has_conductance,
    read_synapse,
)
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.info import ModelInfo, model_info

_ANY = -1  # the degree of zero


class SynapseInfo:
    def __init__(self, file: ModelInfo) -> None:
        self.file, self._tree = file, file.tree
        self.has_conductance = has_conductance(file.tree) and not file.post_ports

    @cached_property
    def needs_pool(self) -> bool:
        """Whether it acts on its targets between spikes, which no synapse of NEST can."""
        handlers = self._tree.blocks(syntax.OnReceive)
        emits_alone = len(emissions_in(self._tree.body)) > len(emissions_in(handlers))
        return self.has_conductance or (emits_alone and not self.file.post_ports)

    @property
    def has_functions(self) -> bool:
        """NESTML cannot compile those in a synapse."""
        return bool(self._tree.blocks(syntax.Function))

    @cached_property
    def obstacle(self) -> str | None:
        """Why the fast solver cannot compute it, if so."""
        if not self.file.name:
            return "it is one of NEST's own"
        if self.file.post_ports:
            return "it learns from its target's spikes"
        if self._steps_from_spike_to_spike:
            return "it uses timestep() for the time since its last spike"
        try:
            assert self._model
        except InputError as error:
            return str(error).removesuffix("; use the reference solver")
        return None

    @cached_property
    def changes_between_spikes(self) -> bool:
        """In any other way than by linear equations, which one long step can follow."""
        # NESTML's generated code leaves a synapse's convolutions at zero.
        if self.needs_pool or self._tree.blocks(syntax.OnCondition) or self._tree.kernels:
            return True
        statements = self._tree.section("update", syntax.Item)
        if not statements:
            return False
        calls = [each.call for each in statements if isinstance(each, syntax.CallStatement)]
        if [each.function for each in calls] != ["integrate_odes"] * len(statements):
            return True
        return not self._is_linear

    @cached_property
    def has_no_solver(self) -> bool:
        """NESTML's generated code cannot follow these from spike to spike."""
        if not self.file.name or self.file.post_ports:
            return False
        is_beyond_it = self.needs_pool or self.has_functions or self._tree.kernels
        return bool((is_beyond_it or not self._is_linear) and self.obstacle)

    @cached_property
    def _is_linear(self) -> bool:
        if not self._tree.section("equations", syntax.Equation):
            return True
        slopes = Dynamics(self._tree).all_derivatives()
        factors = [graph.linear_coefficient(f, x) for f in slopes.values() for x in slopes]
        return all(each is not None and graph.is_constant(each) for each in factors)

    @property
    def _steps_from_spike_to_spike(self) -> bool:
        """That is what timestep() means in NESTML's generated code, where that can run it."""
        return not self.needs_pool and any(each.function == "timestep" for each in self._tree.calls)

    def draws(self, values: Mapping[str, float]) -> bool:
        """Whether random numbers have any effect, once some parameters have these values."""
        formulas, seen, waiting = Formulas(self._tree), set(), [*self._changes.values()]
        roots = [expr for exprs in waiting for expr in exprs] if self.file.is_stochastic else []
        while roots:
            if (node := roots.pop()) in seen:
                continue
            seen.add(node)
            if node.op in ("normal", "uniform"):
                return True
            is_settled = node.op == "select" and graph.is_constant(node.args[0])
            holds = formulas.value(node.args[0], values) if is_settled else None
            roots += node.args if holds is None else [node.args[1 if holds else 2]]
        return False

    @cached_property
    def proportional_states(self) -> set[str] | None:
        """The states that scale with the weight, if its effect does and all else is free of it."""
        weight = graph.symbol("state" if WEIGHT in self.file.state else "parameter", WEIGHT)
        ends = {e: x for each in self._model.step.integrations for x, e in each.end.items()}
        scaled = {weight, *(x for x in self._changes if x.name in PROPORTIONAL)}

        def reads(expr: Expr) -> set[Expr]:
            return {ends.get(each, each) for each in graph.symbols(expr)}

        @cache
        def degree(expr: Expr) -> int | None:
            if not reads(expr) & scaled:
                return _ANY if expr is ZERO else 0
            return _degree(expr.op, list(map(degree, expr.args))) if expr.args else 1

        while more := {
            state
            for state, values in self._changes.items()
            if state not in scaled and any(reads(each) & scaled for each in values)
        }:
            scaled |= more
        starts = {graph.symbol("state", each.name): each.default for each in self._model.states}
        guards = [*self._model.parameter_guards, *self._model.state_guards]
        others = [*(each.condition for each in guards), *starts.values()]
        others += [each.default for each in self._model.parameters]
        is_linear = all(degree(e) in (1, _ANY) for x in scaled for e in self._changes.get(x, ()))
        is_apart = not any(reads(each) & scaled for each in others)
        is_shut = all(starts[state] is ZERO for state in scaled - {weight})
        return {each.name for each in scaled} if is_linear and is_apart and is_shut else None

    @cached_property
    def _model(self) -> Model:
        return read_synapse(self._tree, Remarks())

    @cached_property
    def _changes(self) -> dict[Expr, list[Expr]]:
        """For each state, all expressions that give it a value or move it."""
        model = self._model
        assert model.reception
        tables = [model.reception.next_state, model.step.next_state, model.derivatives]
        tables += [each.start for each in model.step.integrations]
        return {x: [each[x] for each in tables if x in each] for x in model.step.next_state}


def _degree(op: str, degrees: list[int | None]) -> int | None:
    """The power of the weight in the result of an operation, if it is a pure power."""
    if op == "select" and degrees[0] == 0:
        op, degrees = "+", degrees[1:]
    known = [each for each in degrees if each is not None]
    if len(known) < len(degrees):
        return None
    if op in ("+", "-", "add", "subtract", "negate"):
        return max(known) if len({*known} - {_ANY}) <= 1 else None
    if op in ("*", "multiply"):
        return _ANY if _ANY in known else sum(known)
    return known[0] if op in ("/", "divide") and known[1] == 0 else None


_of_file = cache(SynapseInfo)


def synapse_info(model: str | ModelInfo) -> SynapseInfo:
    return _of_file(model_info(model) if isinstance(model, str) else model)
