"""Populations of cells, and the base of the parts that act on some of their cells."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from itertools import product
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.contents import Contents, Part, blaming, of_kind, remembered
from thalnest.circuits.distributions import Distribution, typical_value
from thalnest.circuits.groups import Group, groups_of, require_room
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.defaults import other_unit, stale_defaults
from thalnest.circuits.models.nest import is_nest_name, name_in_nest, nest_cell
from thalnest.circuits.spatial.distances import Indices, at_distances, geometry_of
from thalnest.circuits.spatial.layouts import Layout, as_layout
from thalnest.circuits.spatial.regions import chosen
from thalnest.circuits.validation import types
from thalnest.circuits.validation.types import Demand
from thalnest.circuits.validation.units import Warnings, unlikely_value, unlikely_values
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import are_numbers, is_count, is_number
from thalnest.core.precision import Array
from thalnest.nestml.formulas import Formula
from thalnest.nestml.info import ModelInfo, model_info

Values = ArrayLike | Distribution | Callable[[Array], ArrayLike]
"""One for all or one for each: a number, an array, a distribution or a function of distance."""

_CELL = Demand(
    lambda value: isinstance(value, Cell),
    "a cell, such as named_cell(NAME) or nestml_cell(FILE)",
    lambda value: nest_cell(value) if is_nest_name(value) else value,
)
_INITIAL = Demand(
    lambda table: types.is_table(table, lambda value: is_number(value) or isinstance(value, bool)),
    "a dictionary of finite numbers",
    lambda table: (
        {k: types.plain(table[k]) for k in table} if isinstance(table, Mapping) else table
    ),
)
_PER_CELL = Demand(
    lambda table: types.is_table(table, lambda each: are_numbers(each) or types.can_vary(each)),
    "a dictionary of arrays of numbers, distributions or functions of distance",
    may_carry_units=True,
)


@dataclass(frozen=True)
class Population(Group):
    """Cells of one type. Their spikes are always recorded.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    cell
        Their model and its parameters, as from `named_cell`, `nestml_cell` or `nest_cell`.
    size
        The number of cells. It follows from `positions`, if they are given.
    held_at
        A potential in mV. The cells start as if they had long been held there.
    initial
        Initial values of state variables, by name, in NEST's units.
    per_cell
        Parameters or state variables that differ between the cells, by name. Each is an array
        with the shape (size,), a distribution, or a function of the distance in µm from the middle
        of the population. They are set last.
    positions
        A `Line`, a `Grid`, or an array of positions in µm with a row for each cell.

    Examples
    --------
    >>> tc = named_cell("overwiening2024.tc_awake")
    >>> cells = Population("tc", tc, 3, per_cell={"I_e": [0, 100, 200]})
    """

    name: str
    cell: Cell
    size: int = 1
    _: KW_ONLY
    held_at: float | None = None
    initial: Mapping[str, float] = field(default_factory=dict)
    per_cell: Mapping[str, Values] = field(default_factory=dict)
    positions: Layout | ArrayLike | None = None

    _list = "populations"
    _least_bytes = 2500
    _types: ClassVar = {
        "name": types.NAME,
        "cell": _CELL,
        "size": types.COUNT,
        "held_at": types.optional(types.NUMBER),
        "initial": _INITIAL,
        "per_cell": _PER_CELL,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.positions, Layout) and is_count(self.size) and self.size == 1:
            vars(self)["size"] = len(self.positions)

    def _check(self, circuit: Contents) -> None:
        for name in (*self.initial, *self.per_cell):
            model_info(self.cell.model).require_settable(name)
            if name in model_info(self.cell.model).internals:
                raise InputError(
                    f"{name} of {self.name} is computed from other parameters, such as a "
                    "compartment's length and diameter; give those instead"
                )
        for name, given in self.per_cell.items():
            if not isinstance(given, Distribution):
                values = values_of_cells(self, name)
                if np.shape(values) != (self.size,) or not types.is_at_least(values, -math.inf):
                    raise InputError(f"{name} of {self.name} needs one number for each cell")
        if self.held_at is not None and name_in_nest(self.cell.model):
            raise InputError(
                f"held_at needs a model's equations, which NEST's own models do not give; give "
                f'{self.name} initial={{"V_m": {self.held_at:g}}} instead'
            )

    def _warnings(self, circuit: Contents) -> Warnings:
        model, own = model_info(self.cell.model), {*self.initial, *self.per_cell}
        for name in sorted(own & model.variables.keys()):
            yield from other_unit(model.variables[name])
        yield from self._warnings_of_the_start(model, own)
        is_settled = self.cell.starts_at_rest or self.held_at is not None
        yield from stale_defaults(self.cell, self.name, own, is_settled)
        usual = {name: float(np.median(typical_of_cells(self, name))) for name in self.per_cell}
        values = {**self.cell.nest_values(), **self.initial, **usual}
        if model.compartments.further:  # one small compartment is no sign of a wrong unit
            sizes = {n: values[n] for n in model.compartments.names_in_all("C_m") if n in values}
            smaller = sorted(sizes, key=sizes.__getitem__)[:-1]
            values = {name: value for name, value in values.items() if name not in smaller}
        yield from unlikely_values(self.cell, self.name, values)
        yield from unlikely_value("held_at", self.name, self.held_at, "mV")

    def _warnings_of_the_start(self, model: ModelInfo, own: set[str]) -> Warnings:
        potentials, given = model.compartments.names_in_all("V_m"), own | self.cell.model_fields_set
        if len(potentials) > 1 and given.intersection(potentials) == {"V_m"}:
            fault = f"V_m starts only the first compartment of {self.name}"
            yield "V_m", f"{fault}; for all, use held_at, or v_init if the cell has one"
        if self.held_at is not None:
            moving = [each for each in model.state if each not in model.without_equation]
            has_potential = any(n == "V_m" or model.state[n].unit == "mV" for n in moving)
            if len(moving) > 1 and not has_potential:
                fault = f"held_at holds {moving[0]}, the first state of {self.name}"
                yield "held_at", f"{fault}; call the potential V_m, or declare it in mV"
        elif self.cell.starts_at_rest and "V_m" not in own:
            fault = f"all cells of {self.name} start at the rest of its cell"
            hint = "let them settle before you measure, or start them with held_at"
            for name in sorted(own & model.parameters.keys() - {"I_e"}):
                yield "rest", f"{fault}, whatever their {name}; {hint}"


class Targeted(Part):
    """A part that acts on, or records from, the chosen `cells` of the population `target`."""

    target: str
    cells: Any
    at: str | None = None  # the compartment, for the kinds that take one

    def _check_references(self, circuit: Contents) -> None:
        population = population_of(circuit, self.target)
        if self.at is not None:
            with blaming(self):
                site_of(circuit, self)
        if self.cells is not None:
            with blaming(self):
                self._chosen(population)

    def _chosen(self, population: Population) -> Indices:
        require_room(population)
        return chosen(self.cells, population.size, as_layout(population.positions))

    def _described(self) -> str:
        kind = re.sub(r"\B(?=[A-Z])", " ", type(self).__name__).lower()
        return f"the {kind} of {self.target!s:.40}"


Kind = TypeVar("Kind", bound=Targeted)


def population_of(circuit: Contents, name: str) -> Population:
    if not isinstance(found := groups_of(circuit).get(name), Population):
        raise unknown("population", name, [each.name for each in of_kind(circuit, Population)])
    return found


def model_of(circuit: Contents, population: str) -> ModelInfo:
    return model_info(population_of(circuit, population).cell.model)


def site_of(circuit: Contents, part: Targeted) -> str | None:
    """The compartment at which a part acts, or None for the first."""
    return None if part.at is None else model_of(circuit, part.target).compartments.site(part.at)


def name_at(circuit: Contents, part: Targeted, name: str) -> str:
    """The model's name for a variable or a port at a part's compartment."""
    if part.at is None:
        return name
    return model_of(circuit, part.target).compartments.name_at(name, part.at)


def acting_on(circuit: Contents, target: str, kind: type[Kind]) -> list[Kind]:
    """The parts of one kind that have this population as their target."""

    def by_target() -> dict[str, list[Kind]]:
        found = defaultdict(list)
        for part in of_kind(circuit, kind):
            found[part.target].append(part)
        return found

    return remembered(circuit, ("by target", kind), by_target).get(target, [])


def cells_of(circuit: Contents, part: Targeted) -> Indices:
    """The indices of the target's cells that a part applies to."""
    return part._chosen(population_of(circuit, part.target))


def count_of(circuit: Contents, part: Targeted) -> int:
    """The number of cells that a part applies to. It makes no array for a whole population."""
    if part.cells is None:
        return population_of(circuit, part.target).size
    return len(cells_of(circuit, part))


def values_of_cells(population: Population, name: str) -> Array:
    """A `per_cell` value that is an array or a function, for each cell."""
    if not callable(given := population.per_cell[name]):
        return np.asarray(given)
    if (layout := as_layout(population.positions)) is None:
        raise InputError(f"{name} is a function of distance; give {population.name} positions")
    require_room(population)
    space = geometry_of(layout, layout)
    return at_distances(given, space.distances(space.centre, space.targets), name)


def typical_of_cells(population: Population, name: str) -> Array:
    """The `per_cell` values, or of a distribution its mean and its bounds."""
    given = population.per_cell[name]
    if isinstance(given, Distribution):
        ends = np.array([given.low, typical_value(given), given.high])
        return np.asarray(ends[np.isfinite(ends)])
    return values_of_cells(population, name)


def range_in_cells(
    formula: Formula, population: Population, later: Mapping[str, list[float]] = {}
) -> tuple[float, float] | None:
    """The least and greatest value of a formula, if it can be computed without NEST.

    It is tried at the extremes of the cells' parameters, and of the values that they get `later`.
    """
    cell, names, extremes = population.cell, sorted(formula.inputs), []
    given = {**model_info(cell.model).defaults, **dict(cell), **population.initial}
    for name in names:
        values = [given[name]] if name in given else []
        if name in population.per_cell:
            values = np.ravel(typical_of_cells(population, name)).tolist()
        values += later.get(name, [])
        extremes.append({min(values), max(values)} if values else set())
    found = [formula.at(dict(zip(names, corner, strict=True))) for corner in product(*extremes)]
    known = [each for each in found if each is not None]
    return (min(known), max(known)) if known else None
