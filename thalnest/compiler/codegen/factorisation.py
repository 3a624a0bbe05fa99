"""Writes the sparse LU factorisation of (shift - Jacobian), unrolled for one model.

Pivots are taken from the diagonal, always that with the least work first. So gates go before their
potential, and a tree of compartments goes from its tips to its root, without any fill.
"""

from collections.abc import Mapping
from typing import NamedTuple

from thalnest.compiler.codegen.cpp import Body
from thalnest.nestml.graph.expressions import Expr

Place = tuple[int, int]  # a row and a column


class _Pivot(NamedTuple):
    variable: int
    rows: list[int]  # those of later pivots that have an entry in its column
    columns: list[int]  # and likewise in its row


class Factorisation:
    def __init__(self, size: int, jacobian: Mapping[Place, Expr]) -> None:
        self._jacobian = jacobian
        self._pivots = _in_order(size, set(jacobian))
        places = [
            place
            for p, rows, columns in self._pivots
            for place in ((p, p), *((i, p) for i in rows), *((p, j) for j in columns))
        ]
        self._factors = {place: f"factors[{index}]" for index, place in enumerate(places)}

    @property
    def factor_count(self) -> int:
        return len(self._factors)

    def write(self, body: Body) -> None:
        """Adds lines that fill `result`. An entry is computed only when its turn has come."""
        updated: dict[Place, str] = {}

        def entry(*place: int) -> str:
            row, column = place
            original = self._jacobian.get((row, column))
            return updated.get((row, column)) or (body(original) if original else "Vec{}")

        body.lines += ["auto& factors = result.factors;", "Vec least = shift, fastest{};"]
        for p, rows, columns in self._pivots:
            pivot = body.define(f"shift - {entry(p, p)}")
            inverse = body.define(f"1.0 / {pivot}")
            body.lines += [
                f"least = min(least, {pivot});",
                f"fastest = max(fastest, {self._squared_rate(p, body)});",
                f"{self._factors[p, p]} = {inverse};",
                *(f"{self._factors[p, j]} = {entry(p, j)};" for j in columns),
            ]
            for i in rows:
                multiple = body.define(f"{entry(i, p)} * {inverse}")
                body.lines.append(f"{self._factors[i, p]} = {multiple};")
                for j in columns:
                    updated[i, j] = body.define(f"{entry(i, j)} + {multiple} * {entry(p, j)}")
        body.lines.append("result.least_pivot = least, result.squared_rate = fastest;")

    def solution(self) -> list[str]:
        """Lines that turn the right-hand side `x` into the solution."""
        lines = [
            f"x[{i}] = x[{i}] + {self._factors[i, p]} * x[{p}];"
            for p, rows, _ in self._pivots
            for i in rows
        ]
        for p, _, columns in reversed(self._pivots):
            terms = "".join(f" + {self._factors[p, j]} * x[{j}]" for j in columns)
            lines.append(f"x[{p}] = (x[{p}]{terms}) * {self._factors[p, p]};")
        return lines

    def _squared_rate(self, variable: int, body: Body) -> str:
        """A variable's own decay, with its loops through one other. It does not depend on units,
        and is exact for two equal compartments.
        """
        jacobian, terms = self._jacobian, []
        if own := jacobian.get((variable, variable)):
            decay = body.define(f"min({body(own)}, Vec{{}})")
            terms.append(f"{decay} * {decay}")
        loops = [
            f"abs({body(entry)} * {body(jacobian[j, i])})"
            for (i, j), entry in jacobian.items()
            if i == variable != j and (j, i) in jacobian
        ]
        terms += [f"3.0 * ({' + '.join(loops)})"] if loops else []
        return " + ".join(terms) or "Vec{}"


def _in_order(size: int, places: set[Place]) -> list[_Pivot]:
    """By Markowitz's rule."""
    columns_of: dict[int, set[int]] = {index: set() for index in range(size)}
    rows_of: dict[int, set[int]] = {index: set() for index in range(size)}
    for row, column in (each for each in places if each[0] != each[1]):
        columns_of[row].add(column)
        rows_of[column].add(row)
    pivots = []
    while rows_of:
        p = min(rows_of, key=lambda each: len(rows_of[each]) * len(columns_of[each]))
        rows, columns = rows_of.pop(p), columns_of.pop(p)
        for row in rows:
            columns_of[row] = (columns_of[row] | columns) - {row, p}
        for column in columns:
            rows_of[column] = (rows_of[column] | rows) - {column, p}
        pivots.append(_Pivot(p, sorted(rows), sorted(columns)))
    return pivots
