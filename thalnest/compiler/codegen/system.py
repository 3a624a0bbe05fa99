"""Writes differential equations as the `System` that runtime/solver/step_control.h describes."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from thalnest.compiler.codegen.cpp import Body, block
from thalnest.compiler.codegen.factorisation import Factorisation, Place
from thalnest.compiler.codegen.quick_functions import with_quick_functions, write_exponentials
from thalnest.compiler.codegen.rate_tables import RateTable, stand_ins
from thalnest.compiler.codegen.rearrange import rearranged
from thalnest.compiler.codegen.switches import switches
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import ZERO, Expr
from thalnest.nestml.graph.relax import nodes

# The explicit method has six copies of inlined derivatives. Longer ones compile too slowly.
_MOST_INLINED_LINES = 400


class SystemWriter:
    """`new_body` makes a `Body` that names all symbols but the variables, which are `y`."""

    def __init__(
        self,
        slopes: Mapping[Expr, Expr],
        new_body: Callable[[], Body],
        tables: Sequence[tuple[str, RateTable]] = (),
    ) -> None:
        self._variables, self._new_body, self._tables = list(slopes), new_body, tables
        self._arguments = {f: argument for _, table in tables for f, argument in table.uses}
        looked_up = {function: stand_ins(function)[0] for function in self._arguments}
        self._slopes = [graph.substitute(each, looked_up) for each in slopes.values()]
        self._equations = slopes
        self.inlined_lines = 0

    def members(self, may_inline: bool = True) -> list[str]:
        vecs = f"Vecs<{len(self._variables)}>"
        called, _, slopes = self._begun("called", self._slopes)
        called_lines = called.returning(slopes)
        inlined, count = ["return slopes(y);"], 0
        if may_inline and len(called_lines) <= _MOST_INLINED_LINES:
            body, count, slopes = self._begun("operator()", self._slopes)
            inlined = body.returning(slopes)
        self.inlined_lines = len(called_lines)
        factorisation, linearisation = self._linearisation()
        factors = f"Vecs<{factorisation.factor_count}>"
        by_calls = "const CalledExponentials exponentials;"
        return [
            f"static constexpr size_t size = {len(self._variables)}, exponential_count = {count};",
            f"static constexpr size_t factor_count = {factorisation.factor_count};",
            *block(
                f"THALNEST_INLINE {vecs} operator()(const {vecs}& y, auto&& exponentials) const",
                inlined,
            ),
            *block(
                f"[[gnu::noinline]] {vecs} slopes(const {vecs}& y) const", [by_calls, *called_lines]
            ),
            *block(
                f"[[gnu::noinline]] void linearise(const {vecs}& y, Vec shift, "
                "auto& __restrict result) const",
                [by_calls, *linearisation],
            ),
            *block(
                f"[[gnu::noinline]] static void solve(const {factors}& __restrict factors, "
                f"{vecs}& __restrict x)",
                factorisation.solution(),
            ),
        ]

    def switches(self) -> list[str]:
        """The further member that a system needs in order to coast."""
        found = switches(self._equations.values(), self._equations.keys(), self._arguments)
        head = f"Vecs<{len(found)}> switches(const Vecs<{len(self._variables)}>& y) const"
        return block(f"THALNEST_INLINE {head}", self._body().returning(found))

    def _body(self) -> Body:
        body = self._new_body()
        body.names |= {each: f"y[{index}]" for index, each in enumerate(self._variables)}
        return body

    def _begun(self, look_up: str, exprs: list[Expr]) -> tuple[Body, int, list[Expr]]:
        """A body with the tables and exponentials, the number of those, and the new `exprs`."""
        body = self._body()
        for name, table in self._tables:
            table.look_up(name, look_up, body)
        exprs = rearranged(with_quick_functions(exprs))
        return body, write_exponentials(exprs, body), exprs

    def _linearisation(self) -> tuple[Factorisation, list[str]]:
        size, jacobian = len(self._variables), self._jacobian()
        body, _, exprs = self._begun("with_slopes", [*self._slopes, *jacobian.values()])
        for index, slope in enumerate(exprs[:size]):
            body.lines.append(f"result.slopes[{index}] = {body(slope)};")
        factorisation = Factorisation(size, dict(zip(jacobian, exprs[size:], strict=True)))
        factorisation.write(body)
        return factorisation, body.lines

    def _jacobian(self) -> dict[Place, Expr]:
        """Its entries that are not zero, with the chain rule through the tables."""
        columns = {each: index for index, each in enumerate(self._variables)}
        entries: dict[Place, Expr] = {}
        for row, slope in enumerate(self._slopes):
            used = graph.symbols(slope)
            parts = [(each, derivative(slope, each)) for each in self._variables if each in used]
            for function, argument in self._arguments.items():
                value, by_argument = stand_ins(function)
                for each in graph.symbols(argument) & columns.keys() if value in used else ():
                    inner = by_argument * derivative(argument, each)
                    parts.append((each, derivative(slope, value) * inner))
            for variable, part in (each for each in parts if each[1] is not ZERO):
                place = row, columns[variable]
                entries[place] = entries.get(place, ZERO) + part
        guarded = _guard(nodes(self._slopes))
        return {place: guarded(entry) for place, entry in entries.items()}


def _guard(of_the_slopes: set[Expr]) -> Callable[[Expr], Expr]:
    """A derivative can overflow where its function does not, as that of a steep sigmoid does."""

    @cache
    def guarded(expr: Expr) -> Expr:
        if not expr.args or expr in of_the_slopes or graph.is_constant(expr):
            return expr
        rebuilt = graph.apply(expr.op, *map(guarded, expr.args))
        return graph.apply("finite_or_zero", rebuilt) if expr.op in ("/", "pow") else rebuilt

    return guarded
