"""All that a NESTML model computes, as formulas and steps."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from thalnest.methods.blocks import (
    Block,
    Box,
    Line,
    fenced,
    listed,
    operator,
    paragraph,
    row,
    words,
)
from thalnest.methods.expressions import Scope
from thalnest.methods.lines import broken
from thalnest.methods.symbols import symbol
from thalnest.nestml import syntax
from thalnest.nestml.info import ModelInfo
from thalnest.nestml.syntax import Declaration, Source

_EQUALS, _BECOMES = operator("="), operator("<-")
_NOTATION = {
    "resolution": "Δt is the time step.",
    "timestep": "Δt is the time step.",
    "steps": "steps(x) is the time x as a whole number of time steps.",
    "clip": "clip(x, a, b) is x, but at least a and at most b.",
    "convolve": "A kernel convolved with a port is its sum over past spikes, times their weights.",
    "random_normal": "random_normal(m, s) draws a normal number with the mean m and the SD s.",
    "random_uniform": "random_uniform(a, b) draws a uniform number between a and a + b.",
}


def scope_of(tree: Source) -> Scope:
    sections = ("parameters", "state", "internals")
    declared = [line for kind in sections for line in tree.section(kind, Declaration)]
    kinds = dict.fromkeys(tree.kernels, "real")
    kinds |= {name.base: line.type.kind for line in declared for name in line.variables}
    kinds |= {each.name: each.type.kind for each in tree.section("equations", syntax.Inline)}
    for port in tree.section("input", syntax.Port):
        kinds[port.name] = port.type.kind if port.type else "real"
    return Scope(kinds, {each.name: each for each in tree.blocks(syntax.Function)})


@lru_cache(maxsize=64)
def equation_blocks(model: ModelInfo) -> list[Block]:
    blocks: list[Block] = []
    for title, lines in _groups(model.tree, scope_of(model.tree)):
        if fitted := [list(line) for depth, box in lines for line in broken(depth, box)]:
            blocks += [paragraph(title), ["equations", fitted]]
    notes = [_NOTATION.get(each.function, "") for each in model.tree.calls]
    if "['upright', 'trunc']" in repr(blocks):
        notes.append("trunc(x) is x without its fraction.")
    ports = {each.name for each in model.spike_ports}
    if ports & syntax.names_in(model.tree.blocks(syntax.OnReceive)):
        notes.append("A spike port times 1 s is the weight that arrives there.")
    if any(each.sign == "inhibitory" for each in model.spike_ports):
        notes.append("An inhibitory port takes the negative weights, by their magnitude.")
    text = " ".join(dict.fromkeys(filter(None, notes)))
    return [*blocks, paragraph(text)] if text else blocks


def _groups(tree: Source, scope: Scope) -> Iterator[tuple[str, Iterable[Line]]]:
    equations = tree.section("equations", syntax.Equation)
    yield "Differential equations:", [(0, _equation(each, scope)) for each in equations]
    inlines = [
        (0, row(symbol(each.name), _EQUALS, scope.stored(each.value, each.type.kind)))
        for each in tree.section("equations", syntax.Inline)
    ]
    yield "Definitions:", inlines
    yield "Kernels, as functions of the time t since a spike:", _kernels(tree, scope)
    internals = tree.section("internals", Declaration)
    yield "Constants:", [(0, box) for each in internals for box in _declared(each, scope, _EQUALS)]
    functions = tree.blocks(syntax.Function)
    yield "Functions:", [line for each in functions for line in _function(each, scope)]
    yield "In each time step:", _steps(tree.section("update", syntax.Item), scope, 0)
    for each in tree.blocks(syntax.OnReceive):
        options = f" ({', '.join(each.options)})" if each.options else ""
        yield f"When spikes arrive at the port {each.port}{options}:", _steps(each.body, scope, 0)
    yield "Whenever a condition holds:", _steps(tree.blocks(syntax.OnCondition), scope, 0)


def _equation(equation: syntax.Equation, scope: Scope) -> Box:
    left = scope.formula(equation.variable)
    if not equation.variable.order:
        left = row(left, fenced(symbol("t")))
    return row(left, _EQUALS, scope.formula(equation.value))


def _kernels(tree: Source, scope: Scope) -> Iterator[Line]:
    for kernel in tree.section("equations", syntax.Kernel):
        yield from ((0, _equation(each, scope)) for each in kernel.equations)
    for line in tree.section("state", Declaration):
        for name, box in zip(line.variables, _declared(line, scope, _EQUALS), strict=True):
            if name.base in tree.kernels:
                yield 0, row(box, words(" at "), symbol("t"), _EQUALS, ["number", "0"])


def _function(function: syntax.Function, scope: Scope) -> Iterator[Line]:
    scope = scope.declaring({name: each.kind for name, each in function.parameters.items()})
    head = row(symbol(function.name), fenced(listed(map(symbol, function.parameters))))
    match function.body:
        case [syntax.Return(value=value)] if value:
            yield 0, row(head, _EQUALS, scope.stored(value, function.returns.kind))
        case body:
            yield 0, row(head, words(":"))
            yield from _steps(body, scope, 1, function.returns.kind)


def _declared(line: Declaration, scope: Scope, sign: Box) -> Iterator[Box]:
    value = scope.stored(line.value, line.type.kind) if line.value else ["number", "0"]
    inner = scope.declaring({name.base: line.type.kind for name in line.variables})
    for name in line.variables:
        if name.index:
            count = row(words("each of the "), scope.formula(name.index), words(" elements of "))
            yield row(count, symbol(name.base), sign, value)
        else:
            yield row(inner.formula(name), sign, value)


def _steps(
    body: Iterable[syntax.Item], scope: Scope, depth: int, returns: str = "void"
) -> Iterator[Line]:
    for step in body:
        match step:
            case Declaration():
                yield from ((depth, box) for box in _declared(step, scope, _BECOMES))
                scope = scope.declaring({name.base: step.type.kind for name in step.variables})
            case syntax.Assignment(variable=name, operator=sign, value=given):
                value = syntax.Binary(step.line, sign, name, given) if sign else given
                stored = scope.stored(value, scope.kinds.get(name.base, "real"))
                yield depth, row(scope.formula(name), _BECOMES, stored)
            case syntax.CallStatement():
                yield depth, _action(step.call, scope)
            case syntax.If():
                yield from _branches(step, scope, depth, returns)
            case syntax.While():
                yield depth, row(words("while "), scope.formula(step.condition), words(":"))
                yield from _steps(step.body, scope, depth + 1, returns)
            case syntax.For():
                labels = map(words, ("for ", " from ", " in steps of ", ", stopping before "))
                values = map(scope.formula, (step.variable, step.start, step.step, step.stop))
                yield depth, row(*map(row, labels, values), words(":"))
                yield from _steps(step.body, scope, depth + 1, returns)
            case syntax.Return():
                result = [scope.stored(step.value, returns)] if step.value else []
                yield depth, row(words("return "), *result)
            case _:
                raise TypeError(f"cannot print a {type(step).__name__}")


def _branches(step: syntax.If, scope: Scope, depth: int, returns: str) -> Iterator[Line]:
    rest: list[syntax.Statement] = [step]
    keyword = "if "
    while len(rest) == 1 and isinstance(branch := rest[0], syntax.If):
        yield depth, row(words(keyword), scope.formula(branch.condition), words(":"))
        yield from _steps(branch.body, scope, depth + 1, returns)
        rest, keyword = branch.otherwise, "else if "
    if rest:
        yield depth, words("else:")
        yield from _steps(rest, scope, depth + 1, returns)


def _action(call: syntax.Call, scope: Scope) -> Box:
    arguments = listed(map(scope.formula, call.arguments))
    match call.function, bool(call.arguments):
        case "integrate_odes", False:
            return words("integrate the differential equations over the step")
        case "integrate_odes", True:
            return row(words("integrate "), arguments, words(" over the step"))
        case "emit_spike", False:
            return words("emit a spike")
        case "emit_spike", True:
            return row(words("emit a spike with the weight "), arguments)
    return scope.formula(call)
