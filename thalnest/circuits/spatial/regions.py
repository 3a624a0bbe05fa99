"""Which cells of a population a part applies to: all, some by index, or those in a region."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.circuits.spatial.distances import ROUNDING_SLACK, Geometry, Indices, geometry_of
from thalnest.circuits.spatial.layouts import Layout, in_micrometres
from thalnest.core.errors import InputError
from thalnest.core.frozen import WithFrozenFields
from thalnest.core.number_checks import are_indices, are_numbers, is_number, require_lengths
from thalnest.core.precision import Array


class Region(WithFrozenFields):
    def _holds(self, geometry: Geometry) -> NDArray[np.bool_]:
        raise NotImplementedError


@dataclass(frozen=True)
class Disc(Region):
    """The cells within a radius of a point: a stretch of a line, or a ball in three dimensions.

    Parameters
    ----------
    radius
        In µm.
    centre
        In µm, with a number for each dimension. By default, the middle of the population.

    Examples
    --------
    >>> touch = Current("tc", [[100, 300], [150, 0]], cells=Disc(radius=120))
    """

    radius: float
    centre: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_lengths(self, "radius")

    def _holds(self, geometry: Geometry) -> NDArray[np.bool_]:
        centre = geometry.centre if self.centre is None else point(self.centre, geometry)
        return geometry.distances(centre, geometry.targets) <= self.radius * ROUNDING_SLACK


@dataclass(frozen=True)
class Box(Region):
    """The cells between two corners, or on the border. A box does not wrap round the edges.

    Parameters
    ----------
    low, high
        The corners in µm, each with a number for each dimension.
    """

    low: float | Sequence[float]
    high: float | Sequence[float]

    def _holds(self, geometry: Geometry) -> NDArray[np.bool_]:
        low, high = point(self.low, geometry), point(self.high, geometry)
        slack = (ROUNDING_SLACK - 1) * geometry.lengths
        places = geometry.targets
        return np.asarray(((low - slack <= places) & (places <= high + slack)).all(axis=1))


Cells = ArrayLike | Region | None
"""Indices, a mask of booleans or a region. None stands for all cells."""


def point(given: Any, geometry: Geometry) -> Array:
    given, dimensions = in_micrometres(given), geometry.targets.shape[1]
    if not are_numbers(given) or np.size(given) != dimensions or not np.isfinite(given).all():
        raise InputError(f"a point needs {dimensions} numbers in µm here, not {given!r:.60}")
    return np.ravel(given).astype(np.float64)


def chosen(cells: Cells, size: int, layout: Layout | None) -> Indices:
    """The indices of the chosen cells, in the order given."""
    if cells is None:
        return np.arange(size)
    if is_number(cells):
        hint = f"write [{cells:g}] or range({cells:g})"
        raise InputError(f"cells={cells} could be an index or a count; {hint}")
    indices = _in_region(cells, layout) if isinstance(cells, Region) else _listed(cells, size)
    if len(indices) == 0:
        raise InputError(f"cells={cells!r:.60} chooses no cell")
    return indices


def _in_region(region: Region, layout: Layout | None) -> Indices:
    if layout is None:
        raise InputError("a region needs a population with positions")
    return np.flatnonzero(region._holds(geometry_of(layout, layout)))


def _listed(cells: Any, size: int) -> Indices:
    if isinstance(cells, range):
        cells = cells[: size + 1]  # a longer one is wrong by then
    if not are_numbers(cells) or np.ndim(cells) != 1:
        raise InputError(f"cells must be a list of indices, a Disc or a Box, not {cells!r:.60}")
    given = np.asarray(cells)
    if given.dtype == bool:
        if len(given) != size:
            raise InputError(f"a mask of cells needs {size} entries, not {len(given)}")
        return np.flatnonzero(given)
    if not (is_valid := are_indices(given, size)).all():
        raise InputError(f"there is no cell {given[~is_valid][0]:g}; they go from 0 to {size - 1}")
    values, counts = np.unique(given, return_counts=True)
    if (counts > 1).any():
        raise InputError(f"cell {values[counts > 1][0]:g} is named twice; name each once")
    return given.astype(np.int64)
