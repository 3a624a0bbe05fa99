"""Where cells lie. Lengths are in µm, and lines and grids are centred on the origin."""

import math
import sys
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from thalnest.core.carried_units import without_unit
from thalnest.core.errors import InputError, unknown
from thalnest.core.frozen import WithFrozenFields
from thalnest.core.help_text import Brief
from thalnest.core.memory import check_size
from thalnest.core.number_checks import are_numbers, is_count, is_number, require_lengths
from thalnest.core.precision import Array

Edges = Literal["open", "wrap", "reflect"]
_BYTES_PER_PLACE = 40  # while they are computed


class Layout(metaclass=Brief):
    """The positions of some cells, within a box."""

    edges: Edges

    @cached_property
    def places(self) -> Array:
        """A row for each cell, in µm."""
        places = self._places()
        places.flags.writeable = False
        return places

    @property
    def box(self) -> tuple[Array, Array]:
        """The centre of the box round the cells, and its length along each axis, in µm."""
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self.places)

    def _places(self) -> Array:
        raise NotImplementedError

    def _check_edges(self) -> None:
        if not isinstance(self.edges, str) or self.edges not in get_args(Edges):
            raise unknown("kind of edges", str(self.edges), get_args(Edges))


class _Lattice(Layout):
    """Evenly spaced cells, in a box that reaches half a spacing beyond the outermost."""

    spacing: float
    _COUNTS: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in self._COUNTS:
            count = getattr(self, name)
            if not (is_number(count) and count == int(count) and is_count(int(count))):
                kind = type(self).__name__
                raise InputError(f"{name} of {kind} must be a whole number above 0, not {count!r}")
            object.__setattr__(self, name, int(count))
        require_lengths(self, "spacing")
        self._check_edges()
        if math.prod(self._counts) > sys.maxsize:
            raise InputError(f"{self!r:.80} has more cells than can be numbered; make it smaller")

    @property
    def box(self) -> tuple[Array, Array]:
        """The centre of the box round the cells, and its length along each axis, in µm."""
        lengths = np.array(self._counts, dtype=np.float64) * self.spacing
        return np.zeros_like(lengths), lengths

    def __len__(self) -> int:
        return int(np.prod(self._counts, dtype=object))

    @property
    def _counts(self) -> list[int]:
        return [getattr(self, name) for name in self._COUNTS]

    def _places(self) -> Array:
        check_size(len(self) * _BYTES_PER_PLACE, repr(self), "give it fewer cells")
        axes = [(np.arange(count) - (count - 1) / 2) * self.spacing for count in self._counts]
        return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])


@dataclass(frozen=True)
class Line(_Lattice):
    """Cells in a row.

    Parameters
    ----------
    size
        The number of cells.
    spacing
        Between neighbours, in µm.
    edges
        "open"; "wrap", which makes a ring; or "reflect", which mirrors what lies beyond an end.

    Examples
    --------
    >>> Line(3, spacing=50).places.tolist()
    [[-50.0], [0.0], [50.0]]
    """

    size: int
    spacing: float = 1.0
    _: KW_ONLY
    edges: Edges = "open"

    _COUNTS = ("size",)


@dataclass(frozen=True)
class Grid(_Lattice):
    """Cells on a square lattice, numbered row by row: cell `row * columns + column`.

    Parameters
    ----------
    columns, rows
        The numbers of cells along x and along y.
    spacing
        Between neighbours, in µm.
    edges
        "open"; "wrap", which makes a torus; or "reflect", which mirrors what lies beyond an edge.

    Examples
    --------
    >>> Grid(2, 2, spacing=50).places.tolist()
    [[-25.0, -25.0], [25.0, -25.0], [-25.0, 25.0], [25.0, 25.0]]
    """

    columns: int
    rows: int
    spacing: float = 1.0
    _: KW_ONLY
    edges: Edges = "open"

    _COUNTS = ("columns", "rows")


@dataclass(frozen=True, eq=False)
class Places(Layout, WithFrozenFields):
    """Cells at given positions. For open edges, the bare array will do as well.

    Parameters
    ----------
    points
        In µm, with the shape (cells,), or (cells, dimensions) for up to three dimensions.
    extent
        The lengths of a box around the origin that holds them, in µm. By default it is the least
        box that does, wherever that lies. Edges that wrap or reflect need it.
    edges
        "open", "wrap" or "reflect".
    """

    points: ArrayLike
    _: KW_ONLY
    extent: ArrayLike | None = None
    edges: Edges = "open"

    def __post_init__(self) -> None:
        vars(self)["extent"] = in_micrometres(self.extent)
        super().__post_init__()
        self._check_edges()
        places = self.places
        if self.extent is None:
            if self.edges != "open":
                raise InputError(f"Places with edges that {self.edges} need an extent, in µm")
            return
        if not are_numbers(self.extent) or np.size(self.extent) not in (1, places.shape[1]):
            raise InputError("the extent of Places needs one length in µm for each dimension")
        lengths = self.box[1]
        if not (
            np.isfinite(lengths).all() and (abs(places) <= lengths / 2).all() and lengths.all()
        ):
            raise InputError(
                f"the positions do not fit in a box of {lengths.tolist()} µm around the origin; "
                "centre them, or enlarge the extent"
            )

    @property
    def box(self) -> tuple[Array, Array]:
        """The centre of the box round the cells, and its length along each axis, in µm."""
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        if self.extent is None:
            return (low + high) / 2, high - low
        return np.zeros_like(low), np.ravel(self.extent) * np.ones_like(low)

    def _places(self) -> Array:
        bare = in_micrometres(self.points)
        places = np.array(bare, dtype=np.float64) if are_numbers(bare) else np.empty(())
        places = places[:, None] if places.ndim == 1 else places
        if places.ndim != 2 or not (len(places) and 1 <= places.shape[1] <= 3):
            raise InputError(
                "positions must be a Line, a Grid, or an array with a row of one to three numbers "
                f"for each cell, not {self.points!r:.60}"
            )
        if not np.isfinite(places).all():
            raise InputError("a position is NaN or infinite; give every cell a position in µm")
        return places


def in_micrometres(given: Any) -> Any:
    """Lengths as bare numbers, also from a list of quantities."""
    if isinstance(given, list | tuple):
        return list(map(in_micrometres, given))
    bare, factor = (given, 1) if type(given) is float else without_unit(given, "um")
    return given if bare is given and factor == 1 else np.asarray(bare, dtype=np.float64) * factor


def as_layout(given: Any) -> Layout | None:
    return given if given is None or isinstance(given, Layout) else Places(given)
