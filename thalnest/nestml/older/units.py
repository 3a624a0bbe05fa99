"""Units as NESTML had them up to version 8: free-standing, and on spike ports."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from thalnest.core.units import Unit, is_common_unit, parse_unit
from thalnest.nestml import syntax
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Binary, Call, Expression, Literal, Name, Source, Type, Unary

_USUAL = {"uV", "us", "kHz", "nA", "uA", "uS", "mS", "nF", "uF", "Ohm", "kOhm", "MOhm"}
_USUAL |= {"um", "cm", "mol", "mmol", "umol", "nmol"}


def has_free_units(source: Source) -> bool:
    """A single letter is no sign of them, as it may well be a gate that was never declared."""
    has_names = any(len(name) > 1 for names in _free_units(source) for name in names)
    return has_names or any(map(_has_bracketed_unit, source.nodes))


def _has_bracketed_unit(node: Any) -> bool:
    """NESTML 9 takes the units in the brackets of `8.3 J/(mol*K)` to stand free."""
    return isinstance(node, Literal) and bool(re.search(r"(/|(?<!\*)\*)\(", node.type.unit_text))


def with_numbered_units(source: Source) -> Source:
    """Writes `(1 mV)` for a free-standing `mV`."""
    blocks = zip(source.body, _free_units(source), strict=True)
    return replace(source, body=[_numbered(block, names) for block, names in blocks])


def _free_units(source: Source) -> Iterator[set[str]]:
    """For each block. Nearly any short name is some unit, as dV is, so only likely ones count."""
    shared = [each for each in source.blocks(syntax.Section) if each.kind != "update"]
    known = {"t", "e", "pi", *source.kernels, *_declared(shared)}
    for block in source.body:
        free = {each.base for each in syntax.find(block, Name)} - known
        free -= _declared(block) if free else free
        yield {x for x in free if is_common_unit(x) or x in _USUAL or x in source.unit_names}


def _declared(root: Any) -> set[str]:
    names: set[str] = set()
    for item in syntax.walk(root):
        if isinstance(item, syntax.Declaration):
            names |= {each.base for each in item.variables}
        elif isinstance(item, syntax.Inline | syntax.Port):
            names.add(item.name)
        elif isinstance(item, syntax.Function):
            names |= item.parameters.keys()
    return names


def _numbered(block: Any, units: set[str]) -> Any:
    in_equations = getattr(block, "kind", "") == "equations"

    def numbered(node: Any) -> Any:
        match node:
            case syntax.Assignment(variable=Unary()) | syntax.Equation(variable=Unary()):
                raise node.fault("this variable is not declared; add it to the state")
            case Name(base=name, order=0, index=None) if name in units:
                return _one(node.line, parse_unit(name), in_equations)
            case Literal(type=Type(kind, unit)) if _has_bracketed_unit(node):
                return replace(node, type=Type(kind, unit, str(unit)))
        return node

    return syntax.rewritten(block, numbered)


def _one(line: int, unit: Unit, in_equations: bool) -> Expression:
    """Within the equations, NESTML's generated code drops any unit that is not NEST's own."""
    written = unit.in_nest if in_equations else unit
    amount = float(unit.size / written.size)
    text = f"{amount:.15g}"
    return Unary(line, "(", Literal(line, amount, Type("real", written, str(written)), text))


def with_port_units(source: Source, types: Mapping[str, Type]) -> Source:
    """A port's unit was that of its weights. Today they are plain, and a port is in 1/s."""
    for port in source.section("input", syntax.Port):
        if port.name in types and (unit := types[port.name].unit) != unit.in_nest:
            raise port.fault(
                f"the versions of NESTML differ on whether a weight on {port.name} is in {unit} or "
                f"in {unit.in_nest}; declare the port in {unit.in_nest}, and give weights in that"
            )

    def scaled(node: Expression, port: str, *more: Unit) -> Expression:
        for unit in (types[port].unit, *more):
            if unit.powers:
                node = Binary(node.line, "*", node, _one(node.line, unit, False))
        return Unary(node.line, "(", node) if isinstance(node, Binary) else node

    def upgraded(node: Any) -> Any:
        match node:
            case Name(base=port) if port in types:
                return scaled(node, port, parse_unit("s"))
            case Call(function="convolve", arguments=[kernel, Unary() as weights]) if (
                syntax.names_in(weights) & types.keys()
            ):
                bare = syntax.find(weights, Name)[0]  # which the case above has just scaled
                return scaled(replace(node, arguments=[kernel, bare]), bare.base)
        return node

    return replace(source, body=syntax.rewritten(source.body, upgraded))


def check_grouping(source: Source) -> None:
    """A number took one name only: `x / 2 mV/ms` was `(x / 2 mV) / ms`, and `2 ms**2` was 4 ms²."""
    variables = _declared(source)
    divisors = [each.right for each in syntax.find(source, Binary) if each.operator in ("/", "%")]
    for node in syntax.find(source, Literal):
        unit = node.type.unit_text
        if unit in variables - {"s"}:
            raise node.fault(
                f"'{expression_text(node)}' was a product with the variable {unit} up to NESTML 8, "
                f"and is now a number with a unit; write {node.text} * {unit}"
            )
        is_raised = re.match(r"\w+\*\*", unit) and node.value not in (0, 1)
        is_product = re.search(r"/|(?<!\*)\*(?!\*)", unit)
        if is_raised or (is_product and any(node is each for each in divisors)):
            raise node.fault(
                f"NESTML 8 and earlier group '{expression_text(node)}' otherwise than NESTML 9; "
                f"say what is meant with brackets, as in ({node.text} * (1 {unit}))"
            )
