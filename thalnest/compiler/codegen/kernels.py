"""Turns each convolve(kernel, port) into linear state variables that jump at a spike."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pynestml.meta_model.ast_function_call import ASTFunctionCall
from pynestml.visitors.ast_higher_order_visitor import ASTHigherOrderVisitor

from thalnest.compiler.codegen.expressions import (
    ONE,
    TIME,
    ZERO,
    Expr,
    linear_coefficient,
    number,
    substitute,
    symbol,
    symbols,
)
from thalnest.compiler.codegen.model import first_order_equations
from thalnest.compiler.codegen.translate import (
    Path,
    Translator,
    convolution_name,
    unsupported,
    variable_name,
)

Terms = dict[tuple[int, Expr], Expr]  # from a power n and a rate r to the factor of t^n exp(r t)


@dataclass
class Convolution:
    """`value` in terms of states, each with its slope and its jump for a weight of 1."""

    name: str
    port: str
    value: Expr = ZERO
    slopes: dict[Expr, Expr] = field(default_factory=dict)
    jumps: dict[Expr, Expr] = field(default_factory=dict)


def kernel_variables(tree: Any) -> set[str]:
    """Those whose declarations in the state block are really a kernel's initial values."""
    return {v.get_name() for kernel in _kernels(tree) for v in kernel.get_variables()}


def _kernels(tree: Any) -> list[Any]:
    return [kernel for block in tree.get_equations_blocks() for kernel in block.get_kernels()]


def convolutions(tree: Any, translator: Translator, path: Path) -> Iterator[Convolution]:
    """`path` holds the parameters, and the kernels' initial values."""
    calls: dict[str, Any] = {}

    def collect(node: Any) -> None:
        if isinstance(node, ASTFunctionCall) and node.get_name() == "convolve":
            calls[convolution_name(node)] = node

    tree.accept(ASTHigherOrderVisitor(collect))
    kernels = {v.get_name(): kernel for kernel in _kernels(tree) for v in kernel.get_variables()}
    for name, call in calls.items():
        shape, port = (argument.get_variable().get_name() for argument in call.get_args())
        found, kernel = Convolution(name, port), kernels[shape]
        if kernel.get_variables()[0].get_differential_order():
            _from_equations(found, kernel, translator, path)
        else:
            _from_function(found, kernel, translator, path)
        yield found


def _from_equations(found: Convolution, kernel: Any, translator: Translator, path: Path) -> None:
    def own(name: str) -> Expr:  # as NESTML's stock code names it
        base, mark, primes = name.partition("__d")
        return symbol("state", f"{base.replace('$', '__DOLLAR')}__X__{found.port}{mark}{primes}")

    names = [variable_name(variable) for variable in kernel.get_variables()]
    states = [state.name for name in names for state in first_order_equations(name, ZERO)]
    inside = Path(path.values | {name: own(name) for name in states}, path.integers)
    for name, node in zip(names, kernel.get_expressions(), strict=True):
        found.slopes |= first_order_equations(own(name).name, translator.value(node, inside))
    found.jumps = {own(name): path.values[name] for name in states}
    found.value = symbol("state", found.name)


def _from_function(found: Convolution, kernel: Any, translator: Translator, path: Path) -> None:
    [node] = kernel.get_expressions()
    terms = _terms(translator.value(node, Path(path.values | {"t": TIME}, path.integers)), node)
    for index, rate in enumerate(dict.fromkeys(rate for _, rate in terms)):
        lower = ZERO
        for power in range(1 + max(n for n, each in terms if each is rate)):
            state = symbol("state", f"{found.name}__{index}_{power}")
            found.slopes[state] = rate * state + number(power) * lower
            found.value += terms.get((power, rate), ZERO) * state
            found.jumps[state], lower = ZERO if power else ONE, state


def _terms(expr: Expr, node: Any) -> Terms:
    if TIME not in symbols(expr):
        return {(0, ZERO): expr}
    if expr is TIME:
        return {(1, ZERO): ONE}
    if expr.op == "exp":
        rate = linear_coefficient(expr.args[0], TIME)
        if rate is not None and TIME not in symbols(rate):
            return {(0, rate): substitute(expr, {TIME: ZERO})}
    if expr.op not in ("+", "-", "*", "negate"):
        raise unsupported("kernels other than sums of powers of t times exponentials", node)
    *left, right = (_terms(arg, node) for arg in expr.args)
    terms: Terms = defaultdict(lambda: ZERO, left[0] if expr.op in "+-" else {})
    for (power, rate), factor in right.items():
        if expr.op == "*":
            for (other_power, other_rate), other in left[0].items():
                terms[power + other_power, rate + other_rate] += factor * other
        else:
            terms[power, rate] += factor if expr.op == "+" else -factor
    return terms
