"""The axial currents between compartments, as NEURON has them with one segment to a section.

A child joins the far end of its parent, which has no membrane. So an only child is coupled through
half of each cylinder. Several children share the parent's half, and the potential at their fork is
the one at which all currents there balance.
"""

from collections.abc import Sequence

from thalnest.core.errors import InputError, unknown
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.composition import Piece

MOST_COMPARTMENTS = 30
# With Ω cm and µm, the area of the cross-section over the resistivity and the length is in 1e5 nS.
_HALF_CYLINDER = "(1e5 nS) * 3.141592653589793 * {diameter}**2 / (2 * resistivity * {length})"
_RESISTIVITY = "resistivity real = 35.4 [[resistivity > 0]]  # Of the cytoplasm [Ohm*cm]"


def check_tree(compartments: Sequence[Compartment]) -> None:
    if len(compartments) > MOST_COMPARTMENTS:
        raise InputError(
            f"a cell can have {MOST_COMPARTMENTS} compartments, not {len(compartments)}; reduce "
            "it, or use NEURON or Arbor, which are made for detailed morphologies"
        )
    by_name = {each.name: each for each in compartments}
    names = [each.name.lower() for each in compartments]
    for each in compartments:
        if names.count(each.name.lower()) > 1:
            raise InputError(f"two compartments are called {each.name}; rename one")
        if each.parent is not None and each.parent not in by_name:
            raise unknown(f"parent of {each.name}", each.parent, by_name, in_full=True)
        if each.parent and each.coupling is None and (each.C_m or by_name[each.parent].C_m):
            raise InputError(
                f"{each.name} and {each.parent} are not both cylinders, so their shapes give no "
                f"axial resistance; give {each.name} a coupling in nS"
            )
    for each in compartments:
        path = [each.name]
        while parent := by_name[path[-1]].parent:
            if parent in path:
                circle = " on ".join([*path[path.index(parent) :], parent])
                raise InputError(f"the compartments form a loop, {circle}; make them a tree")
            path.append(parent)
    root, *loose = (each.name for each in compartments if each.parent is None)
    for name in loose:
        raise InputError(
            f"{name} is not joined to the cell; give it a parent, as in parent={root!r}"
        )


def axial_terms(pieces: Sequence[Piece], piece: Piece) -> str:
    """What the neighbours add to the balance of a compartment's currents."""
    leaving = (f" - {each.in_cell('I_axial')}" for each in pieces if each.parent == piece.name)
    return f" + {piece.in_cell('I_axial')}" * bool(piece.parent) + "".join(leaving)


def cable_lines(pieces: Sequence[Piece]) -> dict[str, list[str]]:
    """By section. A compartment's `I_axial` flows into it from its parent."""
    lines: dict[str, list[str]] = {"parameters": [], "internals": [], "equations": []}

    def add_current(child: Piece, conductance: str, source: str) -> None:
        drop = f"({source} - {child.in_cell('V_m')})"
        current = f"recordable inline {child.in_cell('I_axial')} pA = {conductance} * {drop}"
        lines["equations"].append(f"{current}  # From {child.parent} into {child.name}")

    for parent in pieces:
        children = [each for each in pieces if each.parent == parent.name]
        potential = parent.in_cell("V_m")
        for child in (each for each in children if each.has_coupling):
            name = child.in_cell("coupling")
            line = f"{name} nS = 1 nS [[{name} >= 0 nS]]  # Between {child.parent} and {child.name}"
            lines["parameters"].append(line)
            add_current(child, name, potential)
        joined = [each for each in children if not each.has_coupling]
        halves = [each.in_cell("g_half") for each in (parent, *joined)]
        if len(joined) == 1:
            add_current(joined[0], "{0} * {1} / ({0} + {1})".format(*halves), potential)
        elif joined:
            pulls = (f"{e.in_cell('g_half')} * ({e.in_cell('V_m')} - {potential})" for e in joined)
            fork = f"{potential} + ({' + '.join(pulls)}) / ({' + '.join(halves)})"
            lines["equations"].append(f"inline {parent.in_cell('V_fork')} mV = {fork}")
            for child in joined:
                add_current(child, child.in_cell("g_half"), parent.in_cell("V_fork"))
        if joined or (parent.parent and not parent.has_coupling):
            sizes = {name: parent.in_cell(name) for name in ("diameter", "length")}
            half = f"{halves[0]} nS = {_HALF_CYLINDER.format(**sizes)}"
            lines["internals"].append(f"{half}  # Axial conductance of half of {parent.name}")
    lines["parameters"][:0] = [_RESISTIVITY] * bool(lines["internals"])
    return lines
