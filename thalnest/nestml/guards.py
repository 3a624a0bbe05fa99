"""The guards of a model, as bounds of single values and as conditions among several."""

from collections.abc import Mapping
from dataclasses import dataclass

from thalnest.core.units import interface_unit
from thalnest.nestml.formulas import Formula, Formulas
from thalnest.nestml.printer import expression_text, type_text
from thalnest.nestml.syntax import Binary, Expression, Name, Type, names_in, unbracketed

_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}
_WORDS = {">": "above", ">=": "at least", "<": "below", "<=": "at most"}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}


@dataclass(frozen=True)
class Guard:
    """The guard of one variable. `bounds` has its constant limits, by pydantic's keywords."""

    name: str
    bounds: dict[str, float]
    conditions: list[tuple[Expression, Formula]]  # the other parts, which must each hold

    def complaint(self, model: str, values: Mapping[str, float]) -> str | None:
        """Why these values break a condition. NEST checks those that need further values."""
        for clause, formula in self.conditions:
            if formula.at(values) == 0:
                return self._explained(model, clause, formula.formulas, values)
        return None

    def _explained(
        self, model: str, clause: Expression, formulas: Formulas, values: Mapping[str, float]
    ) -> str:
        def with_unit(name: str) -> str:
            return f"{values[name]} {interface_unit(type_text(formulas.lines[name].type))}".strip()

        match _comparison(clause, self.name):
            case sign, Name(name=limit) if limit in values:
                demand = f"{_WORDS[sign]} {limit} ({with_unit(limit)})"
                return f"{self.name} must be {demand}, not {values[self.name]}"
        involved = sorted(names_in(clause) & values.keys())
        now = " and ".join(f"{name} is {with_unit(name)}" for name in involved)
        demand = f"{model} needs {expression_text(clause)}"
        return f"{demand}, but {now}; give values for which that holds"


def guard_of(name: str, formulas: Formulas, with_bounds: bool = True) -> Guard:
    """A variable's guard. Without bounds, its constant limits are among its conditions."""
    line, guard = formulas.lines[name], Guard(name, {}, [])
    for clause in _clauses(line.guard) if line.guard else ():
        if with_bounds and line.type.kind != "boolean" and (found := _comparison(clause, name)):
            key, limit = _BOUNDS[found[0]], formulas.value(formulas.graph(found[1], line.type), {})
            if limit is not None and key not in guard.bounds:
                guard.bounds[key] = int(limit) if limit == int(limit) else limit
                continue
        holds = Formula(formulas.graph(clause, Type("boolean")), formulas)
        guard.conditions.append((clause, holds))
    return guard


def _clauses(guard: Expression) -> list[Expression]:
    match guard := unbracketed(guard):
        case Binary(operator="and"):
            return [*_clauses(guard.left), *_clauses(guard.right)]
    return [guard]


def _comparison(clause: Expression, name: str) -> tuple[str, Expression] | None:
    """The sign and the limit, if the clause can be written as `name > limit` or the like."""
    if isinstance(clause, Binary) and (sign := clause.operator) in _BOUNDS:
        left, right = unbracketed(clause.left), unbracketed(clause.right)
        if isinstance(left, Name) and left.name == name:
            return sign, right
        if isinstance(right, Name) and right.name == name:
            return _MIRRORED[sign], left
    return None
