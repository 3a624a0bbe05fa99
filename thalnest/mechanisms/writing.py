"""Writes a composed cell as a NESTML file that people can read."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

from thalnest.core.units import Unit
from thalnest.mechanisms.assembly import assembled
from thalnest.mechanisms.composition import Composition
from thalnest.nestml.info import FOLLOWING, WITHOUT_VALUES, ModelInfo
from thalnest.nestml.parser import parse_expression
from thalnest.nestml.printer import model_text
from thalnest.nestml.syntax import Comments, Declaration, Section, Source, Type

_CONVENTIONS = """\
There is no reset. A spike is sent at the end of the step in which V rises through ``V_th``. For
gap junctions, name ``I_gap`` in NESTML's ``gap_junctions`` option. Units are ms, mV, pA, nS and pF,
unless a comment names another. Ionic currents are positive outward, and synaptic ones positive
inward. A positive shift moves a gate's curves towards more positive potentials."""
_NAMES = """\
The cell fires in its first compartment, whose variables have plain names. Those of any other end in
the name of that compartment. The temperature and the ions' constants belong to the whole cell."""


def cell_text(composition: Composition, values: Mapping[str, float] | None) -> str:
    """With `values`, those are its defaults. Without, it serves all cells of this structure."""
    tree = assembled(composition.without_values()).tree
    sums = [
        f"{piece.in_cell(total)} sums the weights on {piece.in_cell(port)}"
        for piece in composition.pieces
        for each in piece.mechanisms
        for total, port in each._fragment.weight_sums
    ]
    directives = [composition.compartments.directive, FOLLOWING, *sums]
    directives += [WITHOUT_VALUES] * (values is None)
    first, *others = with_defaults(tree, values or {}).body
    above = (*(f"# thalnest: {each}" for each in directives), "")
    body = [replace(first, comments=Comments(above)), *others]
    return aligned(model_text(replace(tree, body=body, comments=_header(composition))))


def with_defaults(tree: Source, values: Mapping[str, float]) -> Source:
    """A default that already has its value keeps its spelling, unless it follows other values."""
    file = ModelInfo(tree)

    def changed(line: Any) -> Any:
        name = line.variables[0].name if isinstance(line, Declaration) else None
        if name is None or name not in values:
            return line
        if not file.inputs_of(name) and file.defaults.get(name) == values[name]:
            return line
        return replace(line, value=parse_expression(_quantity(values[name], line.type)))

    body = [
        replace(block, body=list(map(changed, block.body)))
        if isinstance(block, Section) and block.kind in ("state", "parameters")
        else block
        for block in tree.body
    ]
    return replace(tree, body=body)


def aligned(text: str) -> str:
    """The comments beside neighbouring lines begin in one column."""

    def has_comment(line: str) -> bool:
        return "  # " in line and not line.lstrip().startswith("#")

    lines: list[str] = []
    for is_commented, group in groupby(text.split("\n"), has_comment):
        rows = [line.partition("  # ") if is_commented else (line, "", "") for line in group]
        width = min(max(len(code) for code, _, _ in rows), 72) * is_commented
        lines += [code.ljust(width) + mark + comment for code, mark, comment in rows]
    return "\n".join(lines)


def _quantity(value: float, declared: Type) -> str:
    if declared.kind == "boolean":
        return str(bool(value)).lower()
    number = repr(float(value))
    number = number.removesuffix(".0") if abs(value) < 2**31 else number
    powers = declared.unit.in_nest.powers
    if len(powers) == 1 and powers[0][1] == 1:
        return f"{number} {Unit(powers)}"
    factors = (
        f" {'*' if power > 0 else '/'} (1 {name})" + f"**{abs(power)}" * (abs(power) != 1)
        for name, power in powers
    )
    return number + "".join(factors)


def _header(composition: Composition) -> Comments:
    summary, _, description = composition.description.partition("\n")
    title = f"{composition.name} - {summary or 'A cell that is composed of mechanisms'}"
    paragraphs = [f"{title}\n{'#' * len(title)}", "Description\n+++++++++++"]
    paragraphs += [description.strip(), _CONVENTIONS]
    paragraphs += [_NAMES] * (len(composition.pieces) > 1)
    mechanisms = {(e.name, e.text): e for piece in composition.pieces for e in piece.mechanisms}
    if mechanisms:
        paragraphs.append("Mechanisms\n++++++++++")
    for each in mechanisms.values():
        its_summary, its_description = each._fragment.info.header
        paragraphs += [f"**{each.name}**: {its_summary or 'A mechanism'}.", its_description.strip()]
    text = "\n\n".join(filter(None, paragraphs)) + "\n"
    lines = (line for line in text.split("\n") if not line.lstrip().startswith("thalnest:"))
    return Comments(tuple(f"# {line}".rstrip() for line in lines))
