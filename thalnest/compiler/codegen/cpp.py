"""Prints expression graphs as C++ on the vector types of runtime/solver/simd.h.

Each node becomes one line, such as `const Vec x7 = x3 * x6;`, when it is first used. Later uses
refer to that name. A node that does not change during a run becomes an entry in a table instead.
"""

from collections.abc import Iterable

from thalnest.nestml.graph.expressions import ZERO, Expr, is_condition, is_constant, symbol

_INFIX = {"+", "-", "*", "/", "&", "|", "<", "<=", "==", "!=", ">=", ">"}
_TEMPLATES = {
    "negate": "-{}",
    "not": "~{}",
    "true": "~Mask{{}}",
    "false": "Mask{{}}",
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "rounded({} * {})",
    "divide": "{} / {}",
}


class Body:
    """The lines of a function, in which every subexpression is computed once."""

    def __init__(self, names: dict[Expr, str], constants: dict[Expr, int] | None = None) -> None:
        self.names = dict(names)
        self.constants = constants  # if given, what never changes is looked up in this table
        self.lines: list[str] = []
        self.prefix = "x"

    def __call__(self, expr: Expr) -> str:
        """The expression's name in C++. The lines that compute it are added if need be."""
        if expr not in self.names:
            self.names[expr] = self._name(expr)
        return self.names[expr]

    def _name(self, expr: Expr) -> str:
        if expr.op == "number":
            literal = repr(expr.value).replace("inf", "INFINITY").replace("nan", "NAN")
            return f"splat({literal})"
        if self.constants is not None and is_constant(expr) and not is_condition(expr):
            return f"constants[{self.constants.setdefault(expr, len(self.constants))}]"
        if expr.op == "propagator":
            return expr.name
        args = [self(arg) for arg in expr.args]
        if expr.op == "select" and expr.args[2] is ZERO:
            code = f"only({args[0]}, {args[1]})"
        elif expr.op in _INFIX:
            code = f" {expr.op} ".join(args)
        elif expr.op in _TEMPLATES:
            code = _TEMPLATES[expr.op].format(*args)
        else:
            code = f"{expr.op}({', '.join(args)})"
        name = f"{self.prefix}{len(self.lines)}"
        self.lines.append(f"const {'Mask' if is_condition(expr) else 'Vec'} {name} = {code};")
        return name

    def define(self, code: str) -> str:
        """Adds a line that computes something, and returns its name."""
        name = f"{self.prefix}{len(self.lines)}"
        self.lines.append(f"const auto {name} = {code};")
        return name

    def listed(self, exprs: Iterable[Expr]) -> str:
        return "{" + ", ".join([self(expr) for expr in exprs]) + "}"

    def returning(self, exprs: Iterable[Expr]) -> list[str]:
        result = self.listed(exprs)
        return [*self.lines, f"return {result};"]


def indexed(array: str, kind: str, names: Iterable[str], first: int = 0) -> dict[Expr, str]:
    return {symbol(kind, name): f"{array}[{i}]" for i, name in enumerate(names, first)}


def block(head: str, lines: list[str], end: str = "}") -> list[str]:
    return [head + " {", *(f"  {line}" for line in lines), end]
