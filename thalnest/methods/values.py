"""The values of a model's parameters and of its initial state, and where each comes from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from thalnest.circuits import Cell, Population
from thalnest.circuits.models.base import Model
from thalnest.core.parameters import Row, unit_of
from thalnest.core.units import interface_unit
from thalnest.methods.blocks import Block, Entry, table
from thalnest.methods.equations import scope_of
from thalnest.methods.lines import width
from thalnest.methods.symbols import derivative, symbol
from thalnest.methods.wording import Wording, number
from thalnest.nestml.info import ModelInfo, model_info
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Declaration

GIVEN = "set for this circuit"
_LEAST_AGREEMENT = 2 / 3  # of a preset's values; with fewer, those that agree may do so by chance
_WIDEST_FORMULA = 12  # ems


class Preset(NamedTuple):
    name: str
    citation: str
    rows: Sequence[Row]


Presets = Callable[[str], Sequence[Preset]]
"""Gives the papers' cells that have the model of that name."""


@dataclass
class Use:
    """A cell or synapse, in one place of a circuit."""

    label: str
    model: Model
    population: Population | None = None
    from_elsewhere: Mapping[str, str] = field(default_factory=dict)  # what the circuit sets


def nearest_preset(model: Model, presets: Presets) -> Preset | None:
    """The paper's cell with which a cell has the most values in common, if it has enough."""
    file, values = model_info(model.model), dict(model)
    if not (isinstance(model, Cell) and file.name):
        return None

    def agreement(preset: Preset) -> float:
        return sum(values.get(row.name) == row.value for row in preset.rows) / len(preset.rows)

    scores = [(agreement(each), each) for each in presets(model._published_model())]
    if (highest := max((score for score, _ in scores), default=0)) < _LEAST_AGREEMENT:
        return None
    best, *rivals = (each for score, each in scores if score == highest)
    # Where equally near presets differ, the user may have changed either into the other.
    others = [{row.name: row.value for row in each.rows} for each in rivals]
    shared = (row for row in best.rows if all(each.get(row.name) == row.value for each in others))
    return best._replace(rows=list(shared))


def unit_in(model: Model, name: str) -> str:
    """The unit in which a variable is given."""
    declared = model._file.variables.get(name)
    unit = unit_of(model, name) or (interface_unit(declared.unit) if declared else "")
    return unit.replace("**", "^")


def value_table(
    kind: str, uses: Sequence[Use], published: Sequence[Mapping[str, Row]], wording: Wording
) -> list[Block]:
    """Of the "parameters" or the "state". A variable has a row for each value that it takes."""
    first = uses[0].model
    file = model_info(first.model)
    columns = [_values(use, own, wording) for use, own in zip(uses, published, strict=True)]
    names = getattr(file, kind) if file.name else sorted({n for own in columns for n in own})
    rows: list[list[Entry]] = []
    for name in names:
        places: dict[str, tuple[tuple[Entry, str], list[str]]] = {}
        for use, own in zip(uses, columns, strict=True):
            value = own.get(name, ("NEST's default", ""))
            places.setdefault(repr(value), (value, []))[1].append(use.label)
        lead = [_symbol_of(file, name), _meaning(first, file, name)]
        for (entry, source), labels in places.values():
            where = ", ".join(dict.fromkeys(labels)) if len(places) > 1 else ""
            rows.append([*lead, entry, where, source])
            lead = ["", ""]
    heads = ("Parameter", "Value") if kind == "parameters" else ("Variable", "Initial value")
    return table([heads[0], "Meaning", heads[1], "Only in", "Source"], rows)


def _symbol_of(file: ModelInfo, name: str) -> Entry:
    if not file.name:
        return name
    primed = file.variables[name].name
    return derivative(symbol(primed.rstrip("'")), primed.count("'"))


def _meaning(model: Model, file: ModelInfo, name: str) -> str:
    if not file.name:
        return ""
    own = type(model).model_fields.get(name)
    return (own.description or "") if own else file.variables[name].comment


def _values(
    use: Use, published: Mapping[str, Row], wording: Wording
) -> dict[str, tuple[Entry, str]]:
    """Each value with its source. Later ones replace earlier ones, in the order of the engine."""
    model, population = use.model, use.population
    file, given = model_info(model.model), model.nest_values()
    chosen = model._chosen_values() if file.name else given

    def told(name: str, value: Any) -> str:
        return wording.value(value, unit_in(model, name))

    def source(name: str, value: Any) -> str:
        if name in published:
            row = published[name]
            return row.source if row.value == value else f"{GIVEN}; preset: {number(row.value)}"
        own = type(model).model_fields.get(name) if file.name else None
        if own and own.default == value and isinstance(notes := own.json_schema_extra, dict):
            return str(notes.get("source") or "model's default")
        if name not in chosen and file.name and file.inputs_of(name):
            return f"computed as {file.variables[name].value}"
        return "model's default" if file.name and file.defaults.get(name) == value else GIVEN

    started = model.initial_state() if isinstance(model, Cell) else {}
    values = _formulas(file)
    for name, value in (file.defaults | given | started).items():
        values[name] = told(name, value), source(name, value)
    for name in file.defaults.keys() - given.keys() - started.keys():
        if file.inputs_of(name) and not file.defaults_follow:
            values[name] = values[name][0], "model's default"
    if population:
        moving = file.state.keys() - file.without_equation
        if population.held_at is not None:
            held = f"equilibrium at {number(population.held_at, 'mV')}"
            values |= dict.fromkeys(moving, (held, GIVEN))
        elif population.cell.starts_at_rest:
            rest = ("equilibrium at rest", "computed")
            values |= dict.fromkeys(moving - given.keys(), rest)
        values |= {name: (told(name, v), GIVEN) for name, v in population.initial.items()}
        for name, value in population.per_cell.items():
            values[name] = f"for each cell: {told(name, value)}", GIVEN
    return values | {name: (text, "") for name, text in use.from_elsewhere.items()}


def _formulas(file: ModelInfo) -> dict[str, tuple[Entry, str]]:
    """The defaults that only NEST computes."""
    found: dict[str, tuple[Entry, str]] = {}
    lines = [each for k in ("parameters", "state") for each in file.tree.section(k, Declaration)]
    for line in lines:
        for name in {each.name for each in line.variables} - file.defaults.keys():
            entry: Entry = "0"
            if line.value:
                box = scope_of(file.tree).stored(line.value, line.type.kind)
                entry = box if width(box) < _WIDEST_FORMULA else expression_text(line.value)
            found[name] = entry, "model's formula, at its defaults"
    return found
