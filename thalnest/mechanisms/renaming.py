"""Gives the variables and functions of some NESTML other names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thalnest.mechanisms.names import free_name
from thalnest.nestml import syntax
from thalnest.nestml.syntax import Declaration, Function


def renamed(blocks: list[Any], names: Mapping[str, str]) -> list[Any]:
    """The arguments and local variables of a function keep their names."""
    return [
        _everywhere(block, {old: new for old, new in names.items() if old not in _locals(block)})
        for block in blocks
    ]


def without_shadows(function: Function, outer: set[str]) -> Function:
    """The function, with no argument or local variable that is called like one of the model."""
    taken, names = outer | _locals(function), {}
    for name in sorted(_locals(function) & outer):
        names[name] = free_name(name, taken)
        taken.add(names[name])
    parameters = {names.get(name, name): kind for name, kind in function.parameters.items()}
    return replace(function, parameters=parameters, body=_everywhere(function.body, names))


def _locals(block: Any) -> set[str]:
    if not isinstance(block, Function):
        return set()
    declared = syntax.find(block.body, Declaration)
    return {*block.parameters, *(name.base for each in declared for name in each.variables)}


def _everywhere(root: Any, names: Mapping[str, str]) -> Any:
    fields = {
        syntax.Name: "base",
        syntax.Call: "function",
        syntax.OnReceive: "port",
        **dict.fromkeys((syntax.Inline, syntax.Port, Function), "name"),
    }

    def change(node: Any) -> Any:
        field = fields.get(type(node))
        is_changed = field is not None and getattr(node, field) in names
        return (
            replace(node, **{str(field): names[getattr(node, str(field))]}) if is_changed else node
        )

    return syntax.rewritten(root, change)
