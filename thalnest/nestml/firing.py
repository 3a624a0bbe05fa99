"""Finds the threshold tests of a neuron, and rewrites its statements so that it cannot fire.

To fire is more than to call emit_spike(): the reset, the adaptation and the refractory timer go
with it, and may stand in other branches or blocks. They all hang on the threshold test. So wherever
the statements make that test, it sees a potential far below threshold. The branch that fires is
switched off as well, since it may have other causes.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from thalnest.core.units import MILLIVOLT
from thalnest.nestml import syntax
from thalnest.nestml.expression_parser import COMPARISONS
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Assignment, Binary, Expression, Name, Unary, find, names_in


class _Branch(NamedTuple):
    line: int
    condition: Expression
    holds: bool  # the value of the condition that leads into it


def without_firing(source: syntax.Source, is_free: Expression, drop: Expression) -> syntax.Source:
    """Unless `is_free` holds, the neuron does not fire, and no statement sets V_m.

    The threshold tests see the potential lowered by `drop`, which must be 0 in a free cell.
    """
    found = _Firing(source)

    def lowered(node: Any) -> Any:
        if isinstance(node, Name) and found.tests_in(node, set().union(*found.tests.values())):
            return syntax.rewritten(found.expanded(node), lowered)  # an inline that holds a test
        if not (found.is_a_test(node) and (potentials := found.tests.get(found.key(node)))):
            return node
        lower = {name: _bracketed(Binary(0, "-", Name(0, name), drop)) for name in potentials}
        return syntax.substituted(found.expanded(node), lower)

    def change(node: Any) -> Any:
        if _sets_the_potential(node) or _calls(node, {"emit_spike"}):
            return syntax.If(node.line, is_free, [node], [])
        if not isinstance(node, syntax.If | syntax.While):
            return lowered(node)
        holds = found.switched_off.get(node.line, found.flags.get(found.key(node.condition)))
        if holds is None:
            return node
        sign, switch = ("and", is_free) if holds else ("or", Unary(0, "not", _bracketed(is_free)))
        return replace(node, condition=Binary(0, sign, *map(_bracketed, (switch, node.condition))))

    blocks = [syntax.rewritten(b, change) if b in found.blocks else b for b in source.body]
    return replace(source, body=blocks)


class _Firing:
    def __init__(self, source: syntax.Source) -> None:
        functions = source.blocks(syntax.Function)
        self._inlines = {each.name: each.value for each in find(source, syntax.Inline)}
        self._predicates = {each.name for each in functions if each.returns.kind == "boolean"}
        self._uses: dict[str, set[str]] = defaultdict(set)
        self._uses.update({name: names_in(value) for name, value in self._inlines.items()})
        self._uses.update({each.name: each.free_names() for each in functions})
        firing = {"emit_spike"} | {
            each.name
            for each in functions
            if "emit_spike" in self._inputs(Name(0, each.name))
            or any(map(_sets_the_potential, syntax.walk(each)))
        }
        self.blocks = [each for each in source.body if _runs_in_a_step(each, firing)]
        self._statements = list(_with_branches(self.blocks, ()))
        self._copies = {"V_m"}  # with those that keep an earlier value of it, as `V_old = V_m` does
        for statement, _ in self._statements * 2:
            for name in _assigned(statement):
                self._uses[name] |= names_in(statement.value)
                if statement.value and self.key(statement.value) == "V_m":
                    self._copies |= set() if getattr(statement, "operator", "") else {name}
        states = source.section("state", syntax.Declaration)
        in_mv = {v.name for s in states for v in s.variables if s.type.unit.in_nest == MILLIVOLT}
        moving = {each.variable.base for each in find(source, syntax.Equation)}
        self._variables = {name for each, _ in self._statements for name in _assigned(each)}
        self._variables |= {*moving, "t", "random_normal", "random_uniform"}

        self.tests: dict[str, set[str]] = {}  # the potentials to lower in each threshold test
        self.switched_off: dict[int, bool] = {}  # the side not taken, by its condition's line
        self.flags: dict[str, bool] = {}  # the same for any condition that is just this variable
        for statement, branches in self._statements:
            if _calls(statement, firing):
                self._switch_off(branches, self._variables)
                # A cell may also fire in another compartment than that of V_m.
                if not self._find_tests(branches, self._copies):
                    self._find_tests(branches, in_mv & moving)
        for statement, branches in self._statements:
            is_a_reset = _sets_the_potential(statement) and not statement.operator
            if is_a_reset and "V_m" not in names_in(statement.value):
                self._switch_off(branches, self._copies)

    def is_a_test(self, node: Any) -> bool:
        is_a_predicate = isinstance(node, syntax.Call) and node.function in self._predicates
        return is_a_predicate or (isinstance(node, Binary) and node.operator in COMPARISONS)

    def expanded(self, code: Any) -> Any:
        """The code with its inline expressions written out."""
        used = names_in(code) & self._inlines.keys()
        inlines = {name: _bracketed(self.expanded(self._inlines[name])) for name in used}
        return syntax.substituted(code, inlines)

    def key(self, expression: Expression) -> str:
        """A text that is the same for all ways to compare the same two things."""

        def plain(node: Expression) -> Expression:
            if isinstance(node, Binary) and node.operator in ("+", "*", *COMPARISONS):
                sign = "<" if node.operator in COMPARISONS else node.operator
                return Binary(0, sign, *sorted([node.left, node.right], key=expression_text))
            is_a_copy = isinstance(node, Name) and node.name in self._copies
            return Name(0, "V_m") if is_a_copy else syntax.unbracketed(node)

        return expression_text(syntax.rewritten(self.expanded(expression), plain))

    def _find_tests(self, branches: tuple[_Branch, ...], potentials: set[str]) -> bool:
        """Looks in the innermost condition that has any, or else where its flags are set."""
        if not (tests := self._innermost_tests(branches, potentials)):
            flags = self._inputs([each.condition for each in branches]) - potentials
            for statement, its_branches in self._statements:
                if flags.intersection(_assigned(statement)):
                    tests += self.tests_in(statement.value, potentials)
                    tests += self._innermost_tests(its_branches, potentials)
        self.tests |= dict.fromkeys(map(self.key, tests), potentials)
        return bool(tests)

    def _innermost_tests(self, branches: tuple[_Branch, ...], potentials: set[str]) -> list[Any]:
        tests = (self.tests_in(each.condition, potentials) for each in reversed(branches))
        return next(filter(None, tests), [])

    def tests_in(self, code: Any, potentials: set[str]) -> list[Any]:
        nodes = filter(self.is_a_test, syntax.walk(self.expanded(code)))
        return [each for each in nodes if names_in(each) & potentials]

    def _switch_off(self, branches: tuple[_Branch, ...], causes: set[str]) -> None:
        """Switches off the innermost of the branches whose condition mentions one of the causes."""
        for line, condition, holds in reversed(branches):
            if causes & names_in(self.expanded(condition)):
                self.switched_off.setdefault(line, holds)
                if isinstance(syntax.unbracketed(condition), Name):
                    self.flags.setdefault(self.key(condition), holds)
                return

    def _inputs(self, code: Any) -> set[str]:
        return syntax.reached(names_in(code), self._uses)


def _runs_in_a_step(block: syntax.Item, firing: set[str]) -> bool:
    if isinstance(block, syntax.Function):
        return block.name in firing
    return not isinstance(block, syntax.Section) or block.kind == "update"


def _with_branches(
    body: list[Any], branches: tuple[_Branch, ...]
) -> Iterator[tuple[Any, tuple[_Branch, ...]]]:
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
            own = (_Branch(item.line, item.condition, holds),) if counts else ()
            yield from _with_branches(side, (*branches, *own))


def _bracketed(node: Expression) -> Expression:
    """NESTML's own parser gives `and` and `or` one rank, and regroups what follows a unit."""
    return Unary(0, "(", node)


def _assigned(statement: syntax.Statement) -> list[str]:
    if isinstance(statement, syntax.Declaration):
        return [each.name for each in statement.variables]
    return [statement.variable.name] if isinstance(statement, Assignment) else []


def _sets_the_potential(node: Any) -> bool:
    return isinstance(node, Assignment) and node.variable.name == "V_m"


def _calls(node: Any, functions: set[str]) -> bool:
    return isinstance(node, syntax.CallStatement) and node.call.function in functions
