"""Turns the text of a model for any version of NESTML into that for NESTML 9."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from thalnest.core.errors import InputError
from thalnest.nestml import syntax
from thalnest.nestml.lexer import nested
from thalnest.nestml.older import meanings, synapses, units
from thalnest.nestml.older.layout import Layout, layout_of
from thalnest.nestml.parser import parse, parse_lines
from thalnest.nestml.printer import text_on_its_lines
from thalnest.nestml.syntax import Comments, Declaration, Section, Source


def upgraded(text: str) -> tuple[Source, str]:
    """The tree and the text. All stays on its line, and a text for NESTML 9 stays as it is."""
    try:
        written, layout = parse(text), Layout([], ())
    except InputError:
        if not (layout := layout_of(text)).is_older:
            raise
        written = _parsed(layout)
    is_synapse = layout.keyword == "synapse" or written.name.endswith("synapse")
    is_synapse &= layout.keyword != "neuron"
    source = synapses.without_delay(written) if is_synapse else written
    if source is written and not layout.is_older and not units.has_free_units(written):
        return written, text

    source = units.with_numbered_units(source)
    units.check_grouping(written)
    meanings.check_functions(written, is_synapse)
    if layout.keyword != "model":
        # NESTML 9 tells a synapse by its name, and NEST has many a neuron of the bare name.
        suffix = "" if source.name.endswith(layout.keyword) else f"_{layout.keyword}"
        source = replace(source, name=source.name + suffix)
        meanings.check_meanings(source, layout)
    if layout.keyword == "synapse":
        source = synapses.with_implied_blocks(source)
    text = text_on_its_lines(_tidied(units.with_port_units(source, layout.port_types)))
    return parse(text), text


def _parsed(layout: Layout) -> Source:
    try:
        return parse_lines(lambda: (nested(deepcopy(layout.lines)), layout.closing_comments))
    except InputError as error:
        raise InputError(f"{error} (the file is written for NESTML 8 or earlier)") from None


def _tidied(source: Source) -> Source:
    """NESTML 9 wants all that changes in one state block, with a value, and no empty block."""
    assigned = {each.variable.name for each in syntax.find(source, syntax.Assignment)}
    counters = [
        each
        for each in source.section("internals", Declaration)
        if not syntax.names_in(each.value) and syntax.names_in(each.variables) <= assigned
    ]
    state = source.section("state", Declaration)
    state += [
        replace(each, line=0, comments=Comments((), each.comments.beside)) for each in counters
    ]
    body: list[Any] = []
    for block in source.body:
        if isinstance(block, Section) and block.kind == "state":
            block, state = replace(block, body=list(map(_with_value, state))), []
        elif isinstance(block, Section) and block.kind == "internals":
            block = replace(block, body=[each for each in block.body if each not in counters])
        body += [block] * bool(block.body)
    body += [Section(0, "state", list(map(_with_value, state)))] * bool(state)
    # `output: spike` now takes two lines, and would push all that follows off its own.
    body.sort(key=lambda block: isinstance(block, Section) and block.line == block.body[0].line)
    return replace(source, body=body)


def _with_value(state: Declaration) -> Declaration:
    text = {"boolean": "false", "string": '""'}.get(state.type.kind, "0")
    return replace(state, value=state.value or syntax.Literal(state.line, 0, state.type, text))
