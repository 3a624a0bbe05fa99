"""Turns each convolve(kernel, port) into linear state variables that jump at a spike.

The term t^n exp(r t) obeys y_n' = r y_n + n y_(n-1), and only y_0 is not zero at t = 0. So a kernel
that is a sum of such terms needs no memory of past spikes: each adds its weight to y_0, and the
equations do the rest. A kernel that is given by its own equations is used as it stands.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.equations import CONSTANT, require_only, right_hand_sides
from thalnest.nestml.graph.expressions import ONE, TIME, ZERO, Expr
from thalnest.nestml.graph.relax import simplified
from thalnest.nestml.graph.scopes import Path
from thalnest.nestml.graph.translate import DELTA, Translator, convolved_names
from thalnest.nestml.syntax import Call, Equation, Name, Node, Port, Source

Terms = dict[tuple[int, Expr], Expr]  # from a power n and a rate r to the factor of t^n exp(r t)


@dataclass
class Convolution:
    """`value` in terms of states, each with its derivative and its jump for a weight of 1.

    That of a delta kernel is the symbol ("impulse", port).
    """

    kernel: str
    port: str
    value: Expr = ZERO
    derivatives: dict[Expr, Expr] = field(default_factory=dict)
    jumps: dict[Expr, Expr] = field(default_factory=dict)


def convolution(call: Call, source: Source, translator: Translator, path: Path) -> Convolution:
    """`path` holds the parameters, and the initial values of the kernels' variables."""
    found = Convolution(*convolved_names(call))
    ports = [port.name for port in source.section("input", Port) if port.type is None]
    if found.kernel not in source.kernels or found.port not in ports:
        raise call.unsupported("convolve() of anything but a kernel and a spike port")
    match source.kernels[found.kernel].equations:
        case [Equation(variable=Name(order=0)) as function]:
            _from_function(found, function, translator, path)
        case equations:
            _from_equations(found, equations, translator, path)
    return found


def _from_equations(
    found: Convolution, equations: list[Equation], translator: Translator, path: Path
) -> None:
    scope, inside = translator.scope, path.fork()
    for variable in (lower for each in equations for lower in each.variable.lower_orders):
        if slot := scope.get(variable.name):
            base = variable.base.replace("$", "__DOLLAR")  # as NESTML's generated code names it
            state = graph.symbol("state", f"{base}__X__{found.port}{'__d' * variable.order}")
            found.jumps[state], inside.values[slot] = path.values[slot], state
    for equation in equations:
        for slot, written in right_hand_sides(equation, translator, scope, inside).items():
            derivative = found.derivatives[inside.values[slot]] = simplified(written, {})
            factors = [graph.linear_coefficient(derivative, state) for state in found.jumps]
            has_constant_factors = all(each and graph.is_constant(each) for each in factors)
            other_terms = simplified(derivative, dict.fromkeys(found.jumps, ZERO))
            if other_terms is not ZERO or not has_constant_factors:
                raise equation.fault(
                    "the equation of a kernel must be linear in its own variables, with constant "
                    "factors and no other term; write it as an ordinary equation, with onReceive"
                )
    value = translator.value(Name(equations[0].line, found.kernel), scope, inside)
    found.value = translator.convert.plain(value, equations[0])


def _from_function(
    found: Convolution, kernel: Equation, translator: Translator, path: Path
) -> None:
    written = translator.convert.plain(
        translator.value(kernel.value, translator.scope, path), kernel
    )
    if written is DELTA:  # which NESTML allows only by itself
        found.value = graph.symbol("impulse", found.port)
        return
    shape = require_only((*CONSTANT, "time"), simplified(written, {}), "a kernel", kernel)
    terms = _terms(shape, kernel)
    rates = dict.fromkeys(rate for _, rate in terms)
    for index, rate in enumerate(rates):
        highest_power = max(power for power, its_rate in terms if its_rate is rate)
        lower = ZERO
        for power in range(highest_power + 1):
            state = graph.symbol("state", f"{found.kernel}__X__{found.port}__{index}_{power}")
            found.derivatives[state] = rate * state + graph.number(power) * lower
            found.value += terms.get((power, rate), ZERO) * state
            found.jumps[state] = ONE if power == 0 else ZERO
            lower = state


def _terms(expr: Expr, node: Node) -> Terms:
    """Multiplies a function of time out."""
    if TIME not in graph.symbols(expr):
        return {(0, ZERO): expr}
    if expr is TIME:
        return {(1, ZERO): ONE}
    if expr.op == "exp":
        rate = graph.linear_coefficient(expr.args[0], TIME)
        if rate is not None and TIME not in graph.symbols(rate):
            return {(0, rate): graph.substitute(expr, {TIME: ZERO})}
    if expr.op not in ("+", "-", "*", "negate"):
        raise node.unsupported("kernels other than sums of powers of t times exponentials")
    operands = [_terms(arg, node) for arg in expr.args]
    if expr.op == "negate":
        return _negated(*operands)
    left, right = operands
    if expr.op == "*":
        return _product(left, right)
    return _sum(left, right if expr.op == "+" else _negated(right))


def _negated(terms: Terms) -> Terms:
    return {shape: -factor for shape, factor in terms.items()}


def _sum(left: Terms, right: Terms) -> Terms:
    return left | {shape: left.get(shape, ZERO) + factor for shape, factor in right.items()}


def _product(left: Terms, right: Terms) -> Terms:
    terms: Terms = defaultdict(lambda: ZERO)
    for (power, rate), factor in right.items():
        for (other_power, other_rate), other_factor in left.items():
            terms[power + other_power, rate + other_rate] += factor * other_factor
    return terms
