"""The state in which a population's cells begin."""

from functools import lru_cache

from thalnest.circuits import Cell, Population


def initial_values(population: Population) -> dict[str, float]:
    """The cell's parameters, and the state variables that differ from the model's defaults."""
    cell = population.cell
    rest = _rest(cell) if cell.starts_at_rest else {}
    return cell.model_dump() | rest | cell.initial_state() | dict(population.initial)


@lru_cache(maxsize=4096)
def _rest(cell: Cell) -> dict[str, float]:
    from thalnest.theory import System, resting_state  # slow to import, and AdEx cells need none

    system = System(cell, **({"I_e": 0.0} if hasattr(cell, "I_e") else {}))
    return dict(zip(system.variables, resting_state(system).tolist(), strict=True))
