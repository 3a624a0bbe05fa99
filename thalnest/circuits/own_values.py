"""What a user may not expect of the values that they give a model."""

from collections.abc import Iterator, Set

from thalnest.circuits.model_files import FOLLOWING, model_file
from thalnest.circuits.models.base import Model
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.parts import Population
from thalnest.core.declarations import Declaration
from thalnest.core.units import interface_unit, is_held_as_declared

__all__ = ["stale_defaults", "surprises", "unit_surprise"]


def surprises(population: Population, gets_a_current: bool) -> Iterator[tuple[str, str]]:
    """A name and a message for each variable that will not have the value that it seems to.

    Parameters
    ----------
    population
        The cells, with their initial values and those for each cell.
    gets_a_current
        Whether a `Current` sets their `I_e`.
    """
    cell = population.cell
    declared = model_file(cell.model).variables
    of_population = {*population.initial, *population.per_cell}
    for name in sorted(of_population & declared.keys()):
        if message := unit_surprise(declared[name]):
            yield name, message
    is_plain_current = "I_e" not in declared or interface_unit(declared["I_e"].unit) == "pA"
    if gets_a_current and not is_plain_current and (message := unit_surprise(declared["I_e"])):
        yield "I_e", message
    yield from _doubts_of_the_start(population)
    is_settled = cell.starts_at_rest or population.held_at is not None
    yield from stale_defaults(cell, population.name, of_population, is_settled)


def _doubts_of_the_start(population: Population) -> Iterator[tuple[str, str]]:
    file, name = model_file(population.cell.model), population.name
    moving = [each for each in file.state if each not in file.without_equation]
    if population.held_at is not None:
        has_potential = any(each == "V_m" or file.state[each].unit == "mV" for each in moving)
        if len(moving) > 1 and not has_potential:
            cure = "call the potential V_m, or declare it in mV"
            yield "held_at", f"held_at holds {moving[0]}, the first state of {name}; {cure}"
        return
    own = {*population.initial, *population.per_cell}
    parameters = sorted(own & file.parameters.keys() - {"I_e"})
    if population.cell.starts_at_rest and parameters and "V_m" not in own:
        fault = f"all cells of {name} start at the rest of its cell, whatever their {parameters[0]}"
        yield "rest", f"{fault}; let them settle before you measure, or start them with held_at"


def stale_defaults(
    model: Model, owner: str, set_later: Set[str] = frozenset(), is_settled: bool = False
) -> Iterator[tuple[str, str]]:
    """A name and a message for each default that ignores a change to a variable in its formula.

    Parameters
    ----------
    model
        A cell or a synapse.
    owner
        How the message refers to the part that has it.
    set_later
        The variables to which a population gives values of its own.
    is_settled
        Whether the state begins in an equilibrium, and not at its defaults.
    """
    file, values = model_file(model.model), dict(model)
    changed = {name for name, value in values.items() if value != file.defaults.get(name)}
    following = set(values if file.defaults_follow else ())
    following.update(model.initial_state() if isinstance(model, Cell) else ())
    given = (model.model_fields_set & values.keys()) | (changed - following) | set_later
    settled = file.state.keys() - file.without_equation if is_settled else set()
    for name, variable in file.variables.items():
        ignored = file.inputs_of(name) & (set_later if name in following else changed | set_later)
        if name in given or name in settled or not ignored:
            continue
        cause, cure = min(ignored), "give it a value too"
        if name in following:
            fault = f"is {variable.value} with the {cause} of its cell, and not of its population"
        else:
            fault = (
                f"keeps the default that it has in the file, {variable.value}, with the file's "
                f"{cause} and not yours"
            )
            if name in file.defaults and not (file.defaults_follow or ignored & set_later):
                cure += f", or add the line '# thalnest: {FOLLOWING}' to the file"
        yield variable.name, f"{variable.name} of {owner} {fault}; {cure}"


def unit_surprise(variable: Declaration) -> str | None:
    """A message, if NEST takes a variable's values in another unit than it declares.

    Parameters
    ----------
    variable
        A parameter or a state variable.
    """
    if is_held_as_declared(variable.unit):
        return None
    return (
        f"{variable.name} is declared in {variable.unit}, but NEST takes the value that you gave "
        f"it in {interface_unit(variable.unit) or 'no unit'}; declare it so, to be rid of this "
        "warning"
    )
