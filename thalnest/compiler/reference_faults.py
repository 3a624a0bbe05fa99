"""Finds the places where NESTML's generated code would not do what a model's text says."""

import math
from contextlib import suppress
from typing import Any

from pynestml.meta_model.ast_expression_node import ASTExpressionNode
from pynestml.meta_model.ast_simple_expression import ASTSimpleExpression
from pynestml.visitors.ast_higher_order_visitor import ASTHigherOrderVisitor

from thalnest.core.errors import InputError
from thalnest.core.units import is_held_as_declared
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

_MOST_TOLD = 3


def reference_remarks(tree: Any, text: str) -> list[str]:
    """What the user of a model should hear. `tree` is NESTML's own reading of the `text`."""
    remarks = Remarks()
    with suppress(InputError):  # the lines before what the fast solver refuses are still checked
        read_model(parse(text), remarks)
    faults = [*_dropped_units(tree), *remarks.on_reference_solver, *_conversions(tree)]
    return remarks.on_the_model + [
        f"{fault}; rewrite that, or run neurons on the fast solver"
        for fault in list(dict.fromkeys(faults))[:_MOST_TOLD]
    ]


def _dropped_units(tree: Any) -> list[str]:
    """Within the equations, NESTML's generated code keeps only the number of `0.004 s`."""
    return [
        f"NESTML's generated code drops the unit of '{node}' in the equations"
        for block in tree.get_equations_blocks()
        for node in _nodes(block, ASTSimpleExpression)
        if node.is_numeric_literal_with_unit()
        and node.get_numeric_literal() != 0
        and not is_held_as_declared(str(node.unitType))
    ]


def _conversions(tree: Any) -> list[str]:
    """The generated code converts these twice: to NEST's unit, and between the declared ones."""
    return [
        f"NESTML's generated code may convert '{node}' wrongly"
        for node in _nodes(tree, ASTExpressionNode)
        if not math.isclose(node.get_implicit_conversion_factor() or 1, 1)
    ]


def _nodes(root: Any, kind: type) -> list[Any]:
    found: list[Any] = []
    root.accept(ASTHigherOrderVisitor(lambda node: found.append(node)))
    return [node for node in found if isinstance(node, kind)]
