"""The state in which a population's cells begin."""

from contextlib import suppress
from functools import lru_cache

from thalnest.circuits import Cell, Population
from thalnest.core.errors import SimulationError
from thalnest.nestml.info import ModelInfo, model_info


def starts_settled(population: Population) -> bool:
    """Whether cells begin in an equilibrium, for which their equations must be compiled."""
    return population.cell.starts_at_rest or population.held_at is not None


def initial_values(population: Population) -> dict[str, float]:
    """The cell's parameters, and the state that differs from the file's. Not `per_cell` values."""
    cell, held_at = population.cell, population.held_at
    settled = _settled(cell, model_info(cell.model), held_at) if starts_settled(population) else {}
    values = cell.nest_values()
    if held_at is None:  # a cell's own initial values count for more than its rest
        settled = {name: value for name, value in settled.items() if name not in values}
    return values | cell.initial_state() | settled | dict(population.initial)


@lru_cache(maxsize=4096)
def _settled(cell: Cell, file: ModelInfo, held_at: float | None) -> dict[str, float]:
    """An edited file has another `file`, and so another entry in the cache."""
    # These are slow to import, and AdEx cells need none of them.
    from thalnest.theory import System, clamp, resting_state
    from thalnest.theory.system import followers_of

    injected = [name for name in file.compartments.names_in_all("I_e") if hasattr(cell, name)]
    system = System(cell, **dict.fromkeys(injected, 0.0))
    # A System computes all defaults from its parameters. NEST keeps those of the file.
    if frozen := list(filter(file.inputs_of, file.without_equation)):
        of_file, given = System(cell.model), cell.nest_values() | cell.initial_state()
        system = system.replace(**{name: given.get(name, of_file[name]) for name in frozen})
    state = resting_state(system) if held_at is None else clamp(system, held_at)
    settled = dict(zip(system.variables, state.tolist(), strict=True))
    if len((followers := followers_of(system, state)).variables) > 1:
        with suppress(SimulationError):  # one that never settles does not affect the cell
            settled |= zip(followers.variables, clamp(followers, state[0]).tolist(), strict=True)
    return settled
