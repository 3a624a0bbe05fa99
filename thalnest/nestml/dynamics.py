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
    """Translates only the equations that a question concerns, since translating takes time."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._translator = TolerantTranslator(source, Converter(source.unit_names, Remarks()))
        translator, path = self._translator, self._translator.path
        self._convolutions: dict[tuple[str, str], Convolution] = {}
        for call in (each for each in source.calls if each.function == "convolve"):
            with suppress(InputError):
                found = convolution(call, source, translator, path)
                self._convolutions[found.kernel, found.port] = found
        translator.convolutions = {key: each.value for key, each in self._convolutions.items()}
        self._uses = {name: names_in(each.value) for name, each in translator.inlines.items()}
        self._uses |= {name: each.free_names() for name, each in translator.functions.items()}
        self._equations = [  # each with the names on which it depends
            (each, syntax.reached(names_in(each), self._uses))
            for each in source.section("equations", syntax.Equation)
        ]
        self._states = {n: slot for n, slot in translator.scope.items() if slot.role == "state"}
        self._potentials = {
            path.values[slot]
            for name, slot in self._states.items()
            if slot.type.unit.in_nest == MILLIVOLT or name.lower() in ("v", "v_m")
        }

    def caps(self) -> list[Expr]:
        """The potentials above which it no longer follows V_m, as in min(V_m, V_peak)."""
        translator = self._translator
        self._derivatives([equation for equation, names in self._equations if "V_m" in names])
        lines = (e for e in self._source.nodes if isinstance(e, Assignment | syntax.Declaration))
        for value in filter(None, (each.value for each in lines)):
            if "V_m" in syntax.reached(names_in(value), self._uses):
                translator.value(value, translator.scope, translator.path)
        found = {cap for node in nodes(translator.seen) if (cap := _cap(node))}
        return sorted(filter(graph.is_constant, found), key=lambda cap: (cap.name, cap.value))

    def switches_of(self, current: str) -> set[str]:
        """The variables that statements set, and that decide whether a current moves V_m."""
        own = [equation for equation, _ in self._equations if equation.variable.base == "V_m"]
        derivative = self._derivatives(own).get(_POTENTIAL, ZERO)
        injected = {each for each in graph.symbols(derivative) if each.name == current}
        factors = [graph.linear_coefficient(derivative, each) or ZERO for each in injected]
        choices = (each for each in nodes([derivative]) if each.op == "select")
        factors += [each.args[0] for each in choices if injected & graph.symbols(each)]
        assigned = {each.variable.name for each in find(self._source, Assignment)} - {"V_m"}
        return {each.name for factor in factors for each in graph.symbols(factor)} & assigned

    def all_derivatives(self) -> dict[Expr, Expr]:
        return self._derivatives([equation for equation, _ in self._equations])

    def gain_of(self, current: str, potential: str) -> Expr:
        """The factor on a parameter in the equation of a potential, or zero if it has none."""
        own = [equation for equation, _ in self._equations if equation.variable.base == potential]
        derivative = self._derivatives(own).get(graph.symbol("state", potential), ZERO)
        # A product of parameters is kept as one constant, so the current must count as varying.
        varying = graph.symbol("current", current)
        derivative = graph.substitute(derivative, {graph.symbol("parameter", current): varying})
        return graph.linear_coefficient(simplified(derivative, {}), varying) or ZERO

    def decay_times(self, port: str, may_drive: bool) -> list[Expr]:
        """The time constant of each variable that a port feeds, if all decay exponentially.

        Unless they `may_drive` others, none may be the rising phase of another variable.
        """
        fed, names = self._fed_by(port)
        times = [_decay_time(variable, derivative) for variable, derivative in fed.items()]
        if None in times or (not may_drive and self._drive_another(fed, names)):
            return []
        return list(filter(None, times))

    def _derivatives(self, equations: list[syntax.Equation]) -> dict[Expr, Expr]:
        translator = self._translator
        found: dict[Expr, Expr] = {}
        for equation in equations:
            with suppress(InputError):
                sides = right_hand_sides(equation, translator, translator.scope, translator.path)
                found |= {translator.path.values[s]: simplified(sides[s], {}) for s in sides}
        return found

    def _fed_by(self, port: str) -> tuple[dict[Expr, Expr], set[str]]:
        """The derivative of each variable that jumps at a spike, and their names in the text."""
        source = self._source
        assigned = find([b for b in source.blocks(syntax.OnReceive) if b.port == port], Assignment)
        others = (each for each in source.nodes if isinstance(each, Assignment))
        assigned += [each for each in others if port in names_in(each.value)]
        in_equations = {name for _, used in self._equations for name in used}  # unlike a counter
        names = {each.variable.name for each in assigned} & self._states.keys() & in_equations
        known = self._derivatives([e for e, _ in self._equations if e.variable.base in names])
        fed = {v: known.get(v, ZERO) for v in (graph.symbol("state", n) for n in sorted(names))}
        for call in source.calls:
            if call.function == "convolve" and port in names_in(call.arguments[1:]):
                names.add(kernel := min(names_in(call.arguments[0])))
                found = self._convolutions.get((kernel, port))
                fed |= (found and found.derivatives) or {UNKNOWN: ZERO}
        return fed, names

    def _drive_another(self, fed: dict[Expr, Expr], names: set[str]) -> bool:
        """Whether the variables drive another directly, and not through a membrane current."""
        own = names | {each.name for each in self._potentials}
        driven = [e for e, used in self._equations if used & names and e.variable.base not in own]
        for derivative in self._derivatives(driven).values():
            for variable in fed.keys() & graph.symbols(derivative):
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
    if node.op == "select" and node.args[0].op == "not":
        return _cap(graph.select(~node.args[0], node.args[2], node.args[1]))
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
