"""Warns where a model's variables will not have the values that they seem to."""

from collections.abc import Iterator, Set

from thalnest.circuits.models.base import Model
from thalnest.circuits.models.cells import Cell
from thalnest.core.units import interface_unit, is_held_as_declared
from thalnest.nestml.declarations import Declared
from thalnest.nestml.info import FOLLOWING, model_info


def stale_defaults(
    model: Model, owner: str, set_later: Set[str] = frozenset(), is_settled: bool = False
) -> Iterator[tuple[str, str]]:
    """A name and a message for each default that ignores a change to a variable in its formula.

    `set_later` has the variables to which a population gives values of its own. A state that
    `is_settled` begins in an equilibrium, and not at its defaults.
    """
    file, values = model_info(model.model), dict(model)
    changed = {name for name, value in values.items() if value != file.defaults.get(name)}
    following = set(values if file.defaults_follow else ())
    following.update(model.initial_state() if isinstance(model, Cell) else ())
    given = (model.model_fields_set & values.keys()) | (changed - following) | set_later
    settled = file.state.keys() - file.without_equation if is_settled else set()
    for name, variable in file.variables.items():
        ignored = file.inputs_of(name) & (set_later if name in following else changed | set_later)
        if name in given or name in settled or not ignored:
            continue
        cause, hint = min(ignored), "give it a value too"
        if name in following:
            fault = f"follows the cell's {cause}, and not the values that its population gives that"
        else:
            fault = (
                f"keeps the default that the file computes as {variable.value}, with the file's "
                f"{cause} and not with yours"
            )
            can_follow = isinstance(model, Cell) or name in file.parameters
            if (
                can_follow
                and name in file.defaults
                and not (file.defaults_follow or ignored & set_later)
            ):
                hint += f", or add the line '# thalnest: {FOLLOWING}' to the file"
        yield variable.name, f"{variable.name} of {owner} {fault}; {hint}"


def other_unit(variable: Declared) -> Iterator[tuple[str, str]]:
    """A name and a message, if NEST takes a variable's values in another unit than it declares."""
    if not is_held_as_declared(variable.unit):
        unit = interface_unit(variable.unit) or "no unit"
        name, hint = variable.name, "declare it in that unit to avoid a mix-up"
        fault = f"NEST takes the value that you gave it in {unit}"
        yield name, f"{name} is declared in {variable.unit}, but {fault}; {hint}"
