"""Finds the threshold tests of a neuron, and rewrites its statements so that it cannot fire.

To fire is more than to call emit_spike(): the reset, the adaptation and the refractory timer go
with it, and may stand in other branches or blocks. They all hang on the threshold test. So that
test is given the value that it has below threshold, wherever the statements make it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from thalnest.nestml import syntax
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Assignment, Binary, Expression, Name, Unary, find, names_in

# Each as `a >= b`: whether its operands swap, and whether it then holds or fails.
_AS_AT_LEAST = {">=": (False, True), "<": (False, False), "<=": (True, True), ">": (True, False)}


class _Branch(NamedTuple):
    condition: Expression
    holds: bool  # the value of the condition that leads into it


def without_firing(source: syntax.Source, is_free: Expression) -> syntax.Source:
    """Unless `is_free` holds, the neuron does not fire, and no statement sets V_m."""
    thresholds = _Thresholds(source)

    def change(node: Any) -> Any:
        if _sets_the_potential(node) or _calls(node, {"emit_spike"}):
            return syntax.If(node.line, is_free, [node], [])
        if isinstance(node, Assignment | syntax.Declaration | syntax.Return) and node.value:
            return replace(node, value=thresholds.unreached(node.value, is_free))
        if isinstance(node, syntax.If | syntax.While):
            return replace(node, condition=thresholds.unreached(node.condition, is_free))
        return node

    blocks = [syntax.rewritten(b, change) if b in thresholds.blocks else b for b in source.body]
    return replace(source, body=blocks)


class _Thresholds:
    def __init__(self, source: syntax.Source) -> None:
        self._inlines = {each.name: each.value for each in find(source, syntax.Inline)}
        functions = source.blocks(syntax.Function)
        self._uses: dict[str, set[str]] = defaultdict(set)
        self._uses.update({name: names_in(value) for name, value in self._inlines.items()})
        self._uses.update({each.name: each.free_names() for each in functions})
        firing = {"emit_spike"} | {
            each.name
            for each in functions
            if "emit_spike" in self._inputs([Name(0, each.name)])
            or any(map(_sets_the_potential, syntax.walk(each)))
        }
        self.blocks = [each for each in source.body if _runs_in_a_step(each, firing)]
        statements = list(_with_branches(self.blocks, ()))
        for statement, _ in statements:
            for name in _assigned(statement):
                self._uses[name] |= names_in(getattr(statement, "value", None))
        self._variables = {name for each, _ in statements for name in _assigned(each)}
        self._variables |= {each.variable.base for each in find(source, syntax.Equation)}
        self._variables |= {"t", "random_normal", "random_uniform"}

        self._below_threshold: dict[str, bool] = {}  # the value that each test then has
        flags: set[str] = set()
        for branches in (branches for each, branches in statements if _calls(each, firing)):
            if not self._avoid(branches, {"V_m"}):
                # It may fire on a flag or a timer, which the true threshold test sets elsewhere.
                self._avoid(branches, self._variables)
                flags |= self._inputs([each.condition for each in branches])
        for statement, branches in statements:
            is_reset = _sets_the_potential(statement) and not self._moves_the_potential(statement)
            if is_reset or flags.intersection(_assigned(statement)):
                self._avoid(branches, {"V_m"})

    def unreached(self, expression: Expression, is_free: Expression) -> Expression:
        """The expression, with each threshold test in it fixed unless the cell is free."""

        def change(node: Expression) -> Expression:
            key, holds = self._canonical(node)
            if syntax.unbracketed(node) is not node or key not in self._below_threshold:
                return node
            test = Unary(node.line, "(", node)  # NESTML gives `and` and `or` one rank
            if self._below_threshold[key] == holds:
                is_clamped = Unary(node.line, "not", Unary(node.line, "(", is_free))
                either = Binary(node.line, "or", test, Unary(node.line, "(", is_clamped))
                return Unary(node.line, "(", either)
            return Unary(node.line, "(", Binary(node.line, "and", is_free, test))

        found: Expression = syntax.rewritten(expression, change)
        return found

    def _avoid(self, branches: tuple[_Branch, ...], causes: set[str]) -> bool:
        """Switches off the innermost of the branches whose condition depends on a cause."""
        for branch in reversed(branches):
            if causes & self._inputs(branch.condition):
                self._fix(branch.condition, not branch.holds, causes)
                return True
        return False

    def _fix(self, condition: Expression, value: bool, causes: set[str]) -> None:
        match condition := syntax.unbracketed(condition):
            case Unary(operator="not"):
                self._fix(condition.operand, not value, causes)
            case Binary(operator="and" | "or"):
                one_suffices = value == (condition.operator == "or")
                sides = [condition.left, condition.right]
                caused = [side for side in sides if causes & self._inputs(side)]
                for side in (caused or sides) if one_suffices else sides:
                    self._fix(side, value, causes)
            case _:
                key, holds = self._canonical(condition)
                self._below_threshold.setdefault(key, value == holds)

    def _canonical(self, test: Expression) -> tuple[str, bool]:
        """A text that is the same for all spellings of a test, and False if it is the opposite."""

        def plain(node: Expression) -> Any:
            if isinstance(node, Name) and node.name in self._inlines:
                return syntax.rewritten(self._inlines[node.name], plain)
            if isinstance(node, Binary) and node.operator in ("+", "*"):
                sides = sorted([node.left, node.right], key=expression_text)
                return Binary(node.line, node.operator, *sides)
            return syntax.unbracketed(node)

        test = syntax.rewritten(test, plain)
        if isinstance(test, Binary) and test.operator in _AS_AT_LEAST:
            swaps, holds = _AS_AT_LEAST[test.operator]
            sides = (test.right, test.left) if swaps else (test.left, test.right)
            return expression_text(Binary(test.line, ">=", *sides)), holds
        return expression_text(test), True

    def _inputs(self, code: Any) -> set[str]:
        return syntax.reached(names_in(code), self._uses)

    def _moves_the_potential(self, statement: Any) -> bool:
        return bool(statement.operator) or "V_m" in self._inputs(statement.value)


def _runs_in_a_step(block: syntax.Item, firing: set[str]) -> bool:
    if isinstance(block, syntax.Function):
        return block.name in firing
    return not isinstance(block, syntax.Section) or block.kind == "update"


def _with_branches(
    body: list[Any], branches: tuple[_Branch, ...]
) -> Iterator[tuple[syntax.Statement, tuple[_Branch, ...]]]:
    """Each simple statement, with the branches round it from the outermost in.

    A branch that integrates, where its alternative does not, is no part of firing.
    """
    for item in body:
        if not hasattr(item, "body"):
            yield item, branches
            continue
        sides = {True: item.body, False: getattr(item, "otherwise", [])}
        integrates = {holds: "integrate_odes" in names_in(side) for holds, side in sides.items()}
        for holds, side in sides.items():
            counts = hasattr(item, "condition") and integrates[holds] <= integrates[not holds]
            own = (_Branch(item.condition, holds),) if counts else ()
            yield from _with_branches(side, (*branches, *own))


def _assigned(statement: syntax.Statement) -> list[str]:
    if isinstance(statement, syntax.Declaration):
        return [each.name for each in statement.variables]
    return [statement.variable.name] if isinstance(statement, Assignment) else []


def _sets_the_potential(node: Any) -> bool:
    return isinstance(node, Assignment) and node.variable.name == "V_m"


def _calls(node: Any, functions: set[str]) -> bool:
    return isinstance(node, syntax.CallStatement) and node.call.function in functions
