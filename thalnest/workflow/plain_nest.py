"""What a plain NEST script needs besides the installed models."""

from thalnest.circuits import Cell, Population, Synapse
from thalnest.circuits.models.nest import name_in_nest
from thalnest.compiler.modules import for_plain_nest
from thalnest.core.errors import InputError
from thalnest.engine.build.initial_state import initial_values


def nest_parameters(cell: Cell | Synapse) -> dict[str, float]:
    """The values with which `nest.Create` makes the same cell as a circuit does.

    For a synapse they are those for `nest.CopyModel`, or for the `syn_spec` of `nest.Connect`.
    No value of theirs follows the target cell, as some do in a circuit.

    Parameters
    ----------
    cell
        As from `named_cell` or `nestml_cell`. Or a synapse, such as `Depressing(U=0.3)`.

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
    if isinstance(cell, Synapse):
        return _of_synapse(cell)
    if not isinstance(cell, Cell):
        raise InputError(
            f"nest_parameters takes a cell, as from named_cell, or a synapse, not {cell!r:.60}"
        )
    return initial_values(Population("cell", cell))


def _of_synapse(synapse: Synapse) -> dict[str, float]:
    if not name_in_nest(synapse.model):
        for_plain_nest([synapse.model], "fast")  # which refuses one that only a circuit can run
    return synapse.nest_values()
