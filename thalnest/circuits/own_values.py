"""What a user may not expect of the values that they give a model of their own."""

import re
from collections.abc import Iterator

from thalnest.circuits.parts import Population
from thalnest.circuits.receptors import model_source
from thalnest.core.declarations import Declaration, declarations, nest_name
from thalnest.core.units import interface_unit, is_held_as_declared

_NAME = re.compile(r"(?<![\w.])[A-Za-z_][\w$]*")


def surprises(population: Population, gets_a_current: bool) -> Iterator[tuple[str, str]]:
    """A message for each variable that has one, by that variable's name."""
    if not population.cell.model.endswith(".nestml"):
        return
    blocks = declarations(model_source(population.cell.model))
    declared = {nest_name(each.name): each for each in (*blocks["parameters"], *blocks["state"])}
    of_population = {*population.initial, *population.per_cell}
    for name in sorted(of_population & declared.keys()):
        if message := unit_surprise(declared[name]):
            yield name, message
    is_plain_current = "I_e" not in declared or interface_unit(declared["I_e"].unit) == "pA"
    if gets_a_current and not is_plain_current and (message := unit_surprise(declared["I_e"])):
        yield "I_e", message

    given = of_population | dict(population.cell).keys()
    is_settled = population.held_at is not None
    for each in (*blocks["parameters"], *(() if is_settled else blocks["state"])):
        used = sorted(given.intersection(_NAME.findall(each.value)))
        if used and nest_name(each.name) not in given:
            message = (
                f"{each.name} of {population.name} keeps the default that it has in the file, "
                f"{each.value}, with the file's {used[0]} and not yours; give it a value too"
            )
            yield each.name, message


def unit_surprise(variable: Declaration) -> str | None:
    if is_held_as_declared(variable.unit):
        return None
    return (
        f"{variable.name} is declared in {variable.unit}, but NEST takes the value that you gave "
        f"it in {interface_unit(variable.unit) or 'no unit'}; declare it so, to be rid of this "
        "warning"
    )
