"""Runs the statements of a mechanism on symbols. Both sides of each `if` are run, and joined."""

import re
from collections import ChainMap
from itertools import count

from thalnest.mechanisms.importer import terms
from thalnest.mechanisms.importer.declarations import (
    Declarations,
    c_statements,
    elements,
    untranslatable,
)
from thalnest.mechanisms.importer.parsing import Node
from thalnest.mechanisms.importer.source import Line
from thalnest.mechanisms.importer.terms import ONE, ZERO, Term, apply, named, number, select, symbol

Scope = ChainMap[str, str]  # the key in `values` of each local variable
_OPERATORS = {"^": "**", "&&": "and", "||": "or"}
_OTHER_NAMES = {"log": "ln", "fabs": "abs", "fmin": "min", "fmax": "max", "pow": "**"}
_WITH_TWO_ARGUMENTS = ("min", "max", "**")
_LONGEST_LOOP = 100


class Interpreter:
    def __init__(self, file: Declarations, values: dict[str, Term]) -> None:
        self.file, self.values = file, values  # the derivative of x is called x'
        self.lines: dict[Term, Line] = {}  # where each named term was assigned
        self.conserved: list[tuple[Node, dict[str, float], Term]] = []
        self.solves: list[Node] = []
        self._open: list[Node] = []
        self._undecided = 0  # the number of open `if`s that depend on symbols
        self._keys = count()

    def run(self, block: Node, scope: Scope | None = None) -> None:
        if block in self._open:
            raise block.fault(f"{block.word} calls itself, which cannot be translated")
        self._open.append(block)
        self._execute(block.body, scope or ChainMap())
        self._open.pop()

    def solve(self, statement: Node) -> None:
        """A SOLVE in BREAKPOINT takes effect before the other statements, wherever it stands."""
        self.solves.append(statement)

    def solved_block(self, statement: Node) -> Node:
        block = self.file.blocks.get(statement.block_name.word)
        if block is None:
            raise statement.fault(f"there is no block {statement.block_name.word} to solve")
        if block.kind not in ("DerivativeBlock", "KineticBlock", "ProcedureBlock"):
            raise block.fault(untranslatable(block))
        return block

    def _execute(self, statements: list[Node], outer: Scope) -> None:
        scope = outer.new_child()
        for node in statements:
            match node.kind:
                case "LocalListStatement":
                    for name in (n for each in node.variables for n in elements(each.name)):
                        self._declare(name, symbol("unset", name), scope)
                case "BinaryExpression" | "DiffEqExpression":
                    self._assignment(node.expression if "DiffEq" in node.kind else node, scope)
                case "WrappedExpression" | "ProtectStatement":
                    self._execute([node.expression], scope)
                case "FunctionCall":
                    if node.word != "printf":
                        self._call(node, scope)
                case "IfStatement":
                    self._branch([node, *node.elseifs], node.elses, scope)
                case "FromStatement":
                    self._loop(node, scope)
                case "ReactionStatement":
                    self._reaction(node, scope)
                case "Conserve" | "SolveBlock" if self._undecided:
                    raise node.fault(f"{node.text.split()[0]} within an 'if' cannot be translated")
                case "Conserve":
                    total = self._number(node.expr, scope)
                    self.conserved.append((node, self._reactants(node.react, scope), total))
                case "SolveBlock":
                    self.solve(node)
                case "Verbatim":
                    self._verbatim(node)
                case "TableStatement":
                    self._table(node, scope)
                case kind if kind != "UnitState":
                    raise node.fault(untranslatable(node))

    def _declare(self, name: str, value: Term, scope: Scope) -> None:
        scope[name] = f"{name}#{next(self._keys)}"
        self.values[scope[name]] = value

    def _key(self, node: Node, scope: Scope) -> str:
        """The entry of `values` for a variable, an element or a derivative."""
        node = node.name if node.kind == "VarName" else node
        name = node.word
        if node.kind == "IndexedName":
            name += f"[{self._whole(node.length, scope, 'an index')}]"
        if node.kind == "PrimeName":
            if node.order.number != 1 or name not in self.file.states:
                raise node.fault(f"{name} must be a STATE, with an equation of the first order")
            name += "'"
        if (key := scope.get(name, name)) not in self.values:
            raise node.fault(f"{name} is not declared")
        return key

    def _assignment(self, node: Node, scope: Scope) -> None:
        if node.op.value != "=":
            raise node.fault(untranslatable(node))
        key = self._key(node.lhs, scope)
        if key in ("celsius", "dt", "t", "diam", "area"):
            raise node.fault(f"{key} belongs to the simulator, and cannot be assigned to")
        self._assign(key, self._number(node.rhs, scope), node)

    def _assign(self, key: str, value: Term, node: Node) -> None:
        self.values[key] = named(key.partition("#")[0], value)
        self.lines.setdefault(self.values[key], node.line)

    def _branch(self, tests: list[Node], otherwise: Node | None, scope: Scope) -> None:
        if not tests:
            return self._execute(otherwise.body if otherwise else [], scope)
        first, *others = tests
        condition = self._condition(first.condition, scope)
        if not condition.symbols and (holds := terms.value_of(condition)) is not None:
            if holds:
                return self._execute(first.body, scope)
            return self._branch(others, otherwise, scope)
        before = dict(self.values)
        self._undecided += 1
        self._execute(first.body, scope)
        if_true, self.values = self.values, dict(before)
        self._branch(others, otherwise, scope)
        self._undecided -= 1
        for key in (key for key in before if if_true[key] is not self.values[key]):
            self._assign(key, select(condition, if_true[key], self.values[key]), first)
        return None

    def _loop(self, node: Node, scope: Scope) -> None:
        first, last = (
            self._whole(getattr(node, k), scope, "a loop's limit") for k in ("from", "to")
        )
        step = self._whole(node.increment, scope, "a loop's step") if node.increment else 1
        if step < 1 or last - first > _LONGEST_LOOP * step:
            raise node.fault(f"a loop can be translated only if it has 1 to {_LONGEST_LOOP} rounds")
        for index in range(first, last + 1, step):
            self._declare(node.word, number(index), inner := scope.new_child())
            self._execute(node.body, inner)

    def _reactants(self, node: Node | None, scope: Scope) -> dict[str, float]:
        """How often each variable stands on one side of a reaction."""
        if node is None:
            return {}
        if node.kind == "ReactVarName":
            return {self._key(node.name, scope): node.value.number if node.value else 1}
        left, right = self._reactants(node.lhs, scope), self._reactants(node.rhs, scope)
        return {key: left.get(key, 0) + right.get(key, 0) for key in left | right}

    def _reaction(self, node: Node, scope: Scope) -> None:
        def flux(rate: Node | None, side: dict[str, float]) -> Term:
            product = self._number(rate, scope) if rate else ZERO
            for key, times in side.items():
                amount = self.values[key]
                product *= amount if times == 1 else apply("**", amount, number(times))
            return product

        left, right = (self._reactants(each, scope) for each in (node.reaction1, node.reaction2))
        left, right = ({}, left) if node.op.value == "<<" else (left, right)
        forward, backward = flux(node.expression1, left), flux(node.expression2, right)
        self.values |= {"f_flux": forward, "b_flux": backward}
        for key in (key for key in left | right if key in self.file.states):
            gain = number(right.get(key, 0) - left.get(key, 0)) * (forward - backward)
            self._assign(f"{key}'", self.values[f"{key}'"].bare + gain, node)

    def _verbatim(self, node: Node) -> None:
        """Only two kinds are harmless: a return at the end, and a fresh copy of an ion's value."""
        statements = c_statements(node)
        if node is self._open[-1].body[-1] and self._open[-1].kind != "FunctionBlock":
            statements = (
                statements[:-1] if statements[-1:] in (["return 0"], ["return"]) else statements
            )
        for statement in statements:
            copied = re.fullmatch(r"(\w+) ?= ?_ion_\1", statement)
            if not copied or copied[1] not in self.file.read:
                raise node.fault(untranslatable(node))
            self.values[copied[1]] = symbol("cell", copied[1])

    def _table(self, node: Node, scope: Scope) -> None:
        """The formulas serve in place of a table. Beyond its ends, NEURON takes the end's value."""
        if len(arguments := self._open[-1].parameters) != 1:
            raise node.fault("a TABLE needs a function or procedure with one argument")
        key = scope[arguments[0].word]
        low, high = (self._number(getattr(node, end), scope) for end in ("from", "to"))
        self._assign(key, apply("min", apply("max", self.values[key], low), high), node)

    def _call(self, node: Node, scope: Scope) -> Term:
        name, arguments = node.word, [self._number(each, scope) for each in node.arguments]
        if (block := self.file.blocks.get(name)) is None:
            return _built_in(node, arguments)
        if block.kind not in ("FunctionBlock", "ProcedureBlock"):
            raise block.fault(untranslatable(block))
        if len(arguments) != len(block.parameters):
            raise node.fault(f"{name} takes {len(block.parameters)} arguments")
        inner: Scope = ChainMap()
        self._declare(name, symbol("unset", name), inner)
        for parameter, value in zip(block.parameters, arguments, strict=True):
            self._declare(parameter.word, ZERO, inner)
            self._assign(inner[parameter.word], value, node)
        before = dict(self.values)
        self.run(block, inner)
        for table in (each for each in block.body if each.kind == "TableStatement"):
            self._forget_untabled(table, before, self.values[inner[block.parameters[0].word]])
        return self.values[inner[name]]

    def _forget_untabled(self, table: Node, before: dict[str, Term], argument: Term) -> None:
        """A look-up sets only the listed variables, so the others keep an outdated value."""
        listed = {each.word for each in table.table_vars}
        for key in (
            key for key in before if "#" not in key and key.partition("[")[0] not in listed
        ):
            if self.values[key] is not before[key] and argument in terms.parts(self.values[key]):
                self._assign(key, symbol("untabled", key), table)

    def _term(self, node: Node, scope: Scope) -> Term:
        match node.kind:
            case "Integer" | "Double" | "DoubleUnit":
                return number(node.number)
            case "WrappedExpression" | "ParenExpression":
                return self._term(node.expression, scope)
            case "VarName" | "Name" | "IndexedName" | "PrimeName":
                return self.values[self._key(node, scope)]
            case "FunctionCall":
                return self._call(node, scope)
            case "UnaryExpression" if node.op.value == "!":
                return apply("not", self._condition(node.expression, scope))
            case "UnaryExpression":
                return -self._number(node.expression, scope)
            case "BinaryExpression":
                op = _OPERATORS.get(node.op.value, node.op.value)
                operand = self._condition if op in ("and", "or") else self._number
                return apply(op, operand(node.lhs, scope), operand(node.rhs, scope))
        raise node.fault("this expression cannot be translated")

    def _number(self, node: Node, scope: Scope) -> Term:
        term = self._term(node, scope)
        return select(term, ONE, ZERO) if term.is_condition else term

    def _condition(self, node: Node, scope: Scope) -> Term:
        term = self._term(node, scope)
        return term if term.is_condition else apply("!=", term, ZERO)

    def _whole(self, node: Node, scope: Scope, what: str) -> int:
        if (value := terms.value_of(self._number(node, scope))) is None:
            raise node.fault(f"{what} must be a fixed number to be translated")
        return int(value)


def _built_in(call: Node, arguments: list[Term]) -> Term:
    name = _OTHER_NAMES.get(call.word, call.word)
    if name == "sqrt":
        name, arguments = "**", [*arguments, number(0.5)]
    if name not in (*terms.FUNCTIONS, "**"):
        raise call.fault(f"the function {call.word}() cannot be translated")
    if len(arguments) != 1 + (name in _WITH_TWO_ARGUMENTS):
        raise call.fault(f"{call.word}() has the wrong number of arguments")
    return apply(name, *arguments)
