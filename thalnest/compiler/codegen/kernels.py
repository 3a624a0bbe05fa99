"""Turns each convolve(kernel, port) into linear state variables that jump at a spike."""

from collections import defaultdict
from dataclasses import dataclass, field

from thalnest.compiler.codegen.expressions import (
    ONE,
    TIME,
    ZERO,
    Expr,
    is_constant,
    linear_coefficient,
    number,
    substitute,
    symbol,
    symbols,
)
from thalnest.compiler.codegen.relax import simplified
from thalnest.compiler.codegen.scopes import Path
from thalnest.compiler.codegen.slopes import CONSTANT, require_only, slopes
from thalnest.compiler.codegen.translate import DELTA, Translator, convolved_names
from thalnest.compiler.language.syntax import Call, Equation, Name, Node, Source

Terms = dict[tuple[int, Expr], Expr]  # from a power n and a rate r to the factor of t^n exp(r t)


@dataclass
class Convolution:
    """`value` in terms of states, each with its slope and its jump for a weight of 1.

    That of a delta kernel is the symbol ("impulse", port).
    """

    kernel: str
    port: str
    value: Expr = ZERO
    slopes: dict[Expr, Expr] = field(default_factory=dict)
    jumps: dict[Expr, Expr] = field(default_factory=dict)


def convolution(call: Call, source: Source, translator: Translator, path: Path) -> Convolution:
    """`path` holds the parameters, and the initial values of the kernels' variables."""
    found = Convolution(*convolved_names(call))
    kernels = {each.variable.base: kernel for kernel in source.kernels for each in kernel}
    ports = [port.name for port in source.ports if port.type is None]
    if found.kernel not in kernels or found.port not in ports:
        raise call.unsupported("convolve() of anything but a kernel and a spike port")
    match kernels[found.kernel]:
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
            base = variable.base.replace("$", "__DOLLAR")  # as NESTML's stock code names it
            state = symbol("state", f"{base}__X__{found.port}{'__d' * variable.order}")
            found.jumps[state], inside.values[slot] = path.values[slot], state
    for equation in equations:
        for slot, written in slopes(equation, translator, scope, inside).items():
            slope = found.slopes[inside.values[slot]] = simplified(written, {})
            factors = [linear_coefficient(slope, state) for state in found.jumps]
            rest = simplified(slope, dict.fromkeys(found.jumps, ZERO))
            if rest is not ZERO or not all(each and is_constant(each) for each in factors):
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
        found.value = symbol("impulse", found.port)
        return
    shape = require_only((*CONSTANT, "time"), simplified(written, {}), "a kernel", kernel)
    terms = _terms(shape, kernel)
    for index, rate in enumerate(dict.fromkeys(rate for _, rate in terms)):
        lower = ZERO
        for power in range(1 + max(n for n, each in terms if each is rate)):
            state = symbol("state", f"{found.kernel}__X__{found.port}__{index}_{power}")
            found.slopes[state] = rate * state + number(power) * lower
            found.value += terms.get((power, rate), ZERO) * state
            found.jumps[state], lower = ZERO if power else ONE, state


def _terms(expr: Expr, node: Node) -> Terms:
    if TIME not in symbols(expr):
        return {(0, ZERO): expr}
    if expr is TIME:
        return {(1, ZERO): ONE}
    if expr.op == "exp":
        rate = linear_coefficient(expr.args[0], TIME)
        if rate is not None and TIME not in symbols(rate):
            return {(0, rate): substitute(expr, {TIME: ZERO})}
    if expr.op not in ("+", "-", "*", "negate"):
        raise node.unsupported("kernels other than sums of powers of t times exponentials")
    *left, right = (_terms(arg, node) for arg in expr.args)
    terms: Terms = defaultdict(lambda: ZERO, left[0] if expr.op in "+-" else {})
    for (power, rate), factor in right.items():
        if expr.op == "*":
            for (other_power, other_rate), other in left[0].items():
                terms[power + other_power, rate + other_rate] += factor * other
        else:
            terms[power, rate] += factor if expr.op == "+" else -factor
    return terms
