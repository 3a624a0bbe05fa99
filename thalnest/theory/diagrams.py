"""Bifurcation diagrams as plain arrays, for a protocol to store and `thalnest.report` to draw."""

from collections.abc import Mapping

import numpy as np

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError
from thalnest.theory.continuation import Branch
from thalnest.theory.cycles import CycleBranch


def diagram(branches: list[Branch], cycles: CycleBranch | None = None) -> dict[str, Array]:
    """A bifurcation diagram as named arrays, which a protocol can store as a curve.

    Parameters
    ----------
    branches
        The equilibria, from `continue_equilibria`.
    cycles
        A limit cycle, from `continue_cycles`.

    Returns
    -------
    dict of arrays
        The parameter's values and the potentials (mV), in pairs:

        - `values` and `potentials` of the equilibria, with `is_stable` and the `branch` number;
        - `hopf_values`, `hopf_potentials`, `fold_values` and `fold_potentials`, by rising value;
        - `cycle_values`, with `cycle_periods`, `cycle_minima` and `cycle_maxima`;
        - `cycle_end: KIND` with the value at which the cycle ends, if it does, and then its
          Floquet multiplier as `cycle_multiplier`.
    """
    hint = "a diagram takes the list of branches that continue_equilibria returns"
    if isinstance(branches, Branch):
        raise InputError(hint)
    branches = list(branches)  # a generator would not survive being gone through twice
    if not all(hasattr(each, "bifurcations") for each in branches):
        raise InputError(hint)
    rows = [
        [value, state[0], is_stable, number]
        for number, branch in enumerate(branches)
        for value, state, is_stable in zip(
            branch.values, branch.states, branch.is_stable, strict=True
        )
    ]
    names = ("values", "potentials", "is_stable", "branch")
    arrays = dict(zip(names, np.reshape(rows, (-1, 4)).T, strict=True))
    points = sorted((p for branch in branches for p in branch.bifurcations), key=lambda p: p.value)
    for kind in ("hopf", "fold"):
        arrays[f"{kind}_values"] = np.array([p.value for p in points if p.kind == kind])
        arrays[f"{kind}_potentials"] = np.array([p.state[0] for p in points if p.kind == kind])
    for name in ("values", "periods", "minima", "maxima"):
        arrays[f"cycle_{name}"] = getattr(cycles, name) if cycles else np.empty(0)
    if cycles and cycles.end:
        arrays[f"cycle_end: {cycles.end.kind}"] = np.array([cycles.end.value])
        if cycles.end.multiplier is not None:
            arrays["cycle_multiplier"] = np.array([cycles.end.multiplier])
    return arrays


def cycle_end(arrays: Mapping[str, Array]) -> tuple[str, float] | tuple[None, None]:
    """How and where the cycle of a diagram ends.

    Parameters
    ----------
    arrays
        What `diagram` returned.

    Returns
    -------
    tuple
        The kind of end and the parameter's value there, or (None, None) if there is no end.
    """
    for name, value in arrays.items():
        if name.startswith("cycle_end: "):
            return name.removeprefix("cycle_end: "), float(value[0])
    return None, None
