"""What a neuron's equations say of its potential and its receptors, however they are written."""

from contextlib import suppress

from thalnest.core.errors import InputError
from thalnest.core.units import MILLIVOLT
from thalnest.nestml import syntax
from thalnest.nestml.formulas import UNKNOWN, TolerantTranslator
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.equations import right_hand_sides
from thalnest.nestml.graph.expressions import ONE, ZERO, Expr
from thalnest.nestml.graph.kernels import Convolution, convolution
from thalnest.nestml.graph.relax import nodes, simplified
from thalnest.nestml.graph.values import Converter, Remarks
from thalnest.nestml.syntax import Assignment, Source, find, names_in

_POTENTIAL = graph.symbol("state", "V_m")


class Dynamics:
    def __init__(self, source: Source) -> None:
        self._source = source
        translator = TolerantTranslator(source, Converter(source.unit_names, Remarks()))
        scope, path = translator.scope, translator.path
        self._convolutions: list[Convolution] = []
        for call in (each for each in source.calls if each.function == "convolve"):
            with suppress(InputError):
                self._convolutions.append(convolution(call, source, translator, path))
        translator.convolutions = {(c.kernel, c.port): c.value for c in self._convolutions}
        self._derivatives: dict[Expr, Expr] = {}
        for equation in source.section("equations", syntax.Equation):
            with suppress(InputError):
                for slot, side in right_hand_sides(equation, translator, scope, path).items():
                    self._derivatives[path.values[slot]] = simplified(side, {})
        self._nodes = nodes(translator.seen)
        self._potentials = {
            path.values[slot]
            for slot in scope.values()
            if slot.role == "state"
            and (slot.type.unit.in_nest == MILLIVOLT or slot.name.lower() in ("v", "v_m"))
        }

    def caps(self) -> list[Expr]:
        """The potentials above which an equation no longer follows V_m, as in min(V_m, V_peak)."""
        found = {cap for node in self._nodes if (cap := _cap(node)) and graph.is_constant(cap)}
        return sorted(found, key=lambda cap: (cap.name, cap.value))

    def decay_times(self, port: str, may_drive: bool) -> list[Expr]:
        """The time constant of each variable that a port feeds, if all decay exponentially.

        Unless they `may_drive` others, none may be the rising phase of another variable.
        """
        fed = self._fed_by(port)
        times = [_decay_time(variable, derivative) for variable, derivative in fed.items()]
        if None in times or (not may_drive and any(map(self._is_a_rise, fed))):
            return []
        return list(filter(None, times))

    def _fed_by(self, port: str) -> dict[Expr, Expr]:
        """The derivative of each variable that jumps when a spike arrives there."""
        source = self._source
        handlers = [each for each in source.blocks(syntax.OnReceive) if each.port == port]
        assigned = find(handlers, Assignment)
        assigned += [each for each in find(source, Assignment) if port in names_in(each.value)]
        states = {
            v.name for each in source.section("state", syntax.Declaration) for v in each.variables
        }
        variables = [graph.symbol("state", a.variable.name) for a in assigned]
        fed = {v: self._derivatives.get(v, UNKNOWN) for v in variables if v.name in states}
        understood = {(each.kernel, each.port): each for each in self._convolutions}
        for call in source.calls:
            if call.function == "convolve" and port in names_in(call.arguments[1:]):
                found = understood.get((min(names_in(call.arguments[0])), port))
                fed |= (found and found.derivatives) or {UNKNOWN: ZERO}
        return fed

    def _is_a_rise(self, variable: Expr) -> bool:
        """Whether it drives another variable directly, and not through a membrane current."""
        for other, derivative in self._derivatives.items():
            if other not in (variable, *self._potentials) and variable in graph.symbols(derivative):
                factor = graph.linear_coefficient(derivative, variable) or derivative
                if self._potentials.isdisjoint(graph.symbols(factor)):
                    return True
        return False


def _decay_time(variable: Expr, derivative: Expr) -> Expr | None:
    rate = graph.linear_coefficient(derivative, variable)
    if rate is None or rate is ZERO or not graph.is_constant(rate):
        return None
    if simplified(derivative, {variable: ZERO}) is not ZERO:
        return None
    # Where the time constant is a parameter or an internal, messages can give its name.
    usual = (
        (-ONE * (ONE / each), -(ONE / each), -ONE / each, each) for each in graph.symbols(rate)
    )
    return next((each for *rates, each in usual if rate in rates), -ONE / rate)


def _cap(node: Expr) -> Expr | None:
    """The limit in min(V_m, limit), in clip(V_m, low, limit) or in V_m > limit ? limit : V_m."""
    if node.op == "min":
        pairs = (node.args, node.args[::-1])
        return next((limit for value, limit in pairs if _follows_the_potential(value)), None)
    if node.op == "select" and (condition := node.args[0]).op in ("<", "<=", ">", ">="):
        lower, higher = condition.args if "<" in condition.op else condition.args[::-1]
        # An early `return` in a function repeats the condition within a side.
        sides = [
            side.args[index] if side.op == "select" and side.args[0] is condition else side
            for index, side in enumerate(node.args[1:], 1)
        ]
        if sides == [lower, higher] and _POTENTIAL in sides:
            return higher if lower is _POTENTIAL else lower
    return None


def _follows_the_potential(node: Expr) -> bool:
    return node is _POTENTIAL or (node.op == "max" and _POTENTIAL in node.args)
