"""What a plain NEST script needs besides the installed models."""

from thalnest.circuits import Cell, Population
from thalnest.core.errors import InputError
from thalnest.engine.build.initial_state import initial_values


def nest_parameters(cell: Cell) -> dict[str, float]:
    """The values with which `nest.Create` makes the same cell as a circuit does.

    Parameters
    ----------
    cell
        As from `named_cell` or `nestml_cell`.

    Returns
    -------
    dict
        Its parameters and the state in which it begins, in NEST's units.

    Examples
    --------
    >>> from thalnest.papers import named_cell
    >>> thalnest.nest_parameters(named_cell("overwiening2024.tc_sleep"))["V_m"]
    -70.0
    """
    if not isinstance(cell, Cell):
        raise InputError(f"nest_parameters takes a cell, as from named_cell, not {cell!r:.60}")
    return initial_values(Population("cell", cell))
