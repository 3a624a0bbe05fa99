"""Distances between the cells of two groups, across whatever edges they have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits.spatial.layouts import Edges, Layout
from thalnest.core.errors import InputError, ThalnestError
from thalnest.core.precision import Array

Indices = NDArray[np.int64]
# Cells that are a radius apart count as within it, whatever the rounding of their positions.
ROUNDING_SLACK = 1 + 1e-9
_MOST_IMAGES = 1000


@dataclass(frozen=True, eq=False)
class Geometry:
    """The positions of sources and of targets, in one box with one number of dimensions."""

    sources: Array
    targets: Array
    centre: Array
    lengths: Array
    edges: Edges

    def distances(self, from_places: Array, to_places: Array) -> Array:
        return np.asarray(np.linalg.norm(self.offsets(from_places, to_places), axis=-1))

    def offsets(self, from_places: Array, to_places: Array) -> Array:
        offsets = to_places - from_places
        if self.edges == "wrap":
            return np.asarray(offsets - self.lengths * np.round(offsets / self.lengths))
        return offsets

    def without_mirrors(self) -> "Geometry":
        return replace(self, edges="open") if self.edges == "reflect" else self

    def sources_and_images(self, reach: float) -> tuple[Array, Indices]:
        """The positions of the sources and of their mirror images in reach, and their cells."""
        everyone = np.arange(len(self.sources))
        if self.edges != "reflect":
            return self.sources, everyone
        farthest = [math.ceil(reach / length) for length in self.lengths]
        if math.prod(2 * count + 1 for count in farthest) > _MOST_IMAGES:
            raise InputError(
                f"the rule reaches {reach:g} µm, many times across a box with reflecting edges; "
                "shorten its reach, or make the edges open"
            )
        places, owners = [], []
        for tile in map(np.array, product(*(range(-count, count + 1) for count in farthest))):
            mirrored = (self.sources - self.centre) * (-1.0) ** tile + tile * self.lengths
            is_near = (abs(mirrored) <= self.lengths / 2 + reach).all(axis=1)
            places.append(self.centre + mirrored[is_near])
            owners.append(everyone[is_near])
        return np.concatenate(places), np.concatenate(owners)


def geometry_of(source: Layout, target: Layout, is_topographic: bool = False) -> Geometry:
    """Both groups in one box. If topographic, the sources' box is stretched onto the targets'."""
    (source_centre, source_lengths), (centre, lengths) = source.box, target.box
    if source.edges != target.edges:
        raise InputError(
            f"the edges of the source are {source.edges!r}, and those of the target "
            f"{target.edges!r}; give both the same"
        )
    sources, targets = source.places, target.places
    if is_topographic:
        if len(source_lengths) != len(lengths):
            raise InputError("a topographic rule needs the same number of dimensions at both ends")
        stretch = np.divide(
            lengths, source_lengths, np.ones_like(lengths), where=source_lengths > 0
        )
        sources = centre + (sources - source_centre) * stretch
    elif target.edges != "open" and not _are_equal(source_lengths, lengths):
        raise InputError(
            f"edges that {target.edges} need one box, but the source measures "
            f"{source_lengths.tolist()} µm and the target {lengths.tolist()}; change a spacing, "
            "or give the rule topographic=True"
        )
    dimensions = max(sources.shape[1], targets.shape[1])
    sources, targets = (_padded(places, dimensions) for places in (sources, targets))
    return Geometry(sources, targets, centre, lengths, target.edges)


def at_distances(function: Callable[[Any], Any], distances: Array, name: str) -> Array:
    """What a user's function of distance gives. `name` is that of the value, for messages."""
    try:
        with np.errstate(all="ignore"):
            try:
                values = function(distances.copy())
                if np.shape(values) != distances.shape:  # as from max(), or a draw of its own
                    raise ValueError
            except (TypeError, ValueError):  # it takes one number at a time, as math.exp does
                values = [function(distance) for distance in distances.tolist()]
            values = np.asarray(values, dtype=np.float64).reshape(distances.shape)
    except ThalnestError:
        raise
    except Exception as error:
        raise InputError(
            f"the function for {name} must take a distance in µm and return a number; it ended "
            f"in {type(error).__name__}: {error}"
        ) from error
    if not (is_finite := np.isfinite(values)).all():
        first = np.flatnonzero(~is_finite)[0]
        raise InputError(
            f"the function for {name} gives {values[first]} at {distances[first]:g} µm"
        )
    return values


def _are_equal(one: Array, other: Array) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-9, atol=0)


def _padded(places: Array, dimensions: int) -> Array:
    """A line lies along the x axis of a plane, and a plane at z = 0."""
    return np.hstack([places, np.zeros((len(places), dimensions - places.shape[1]))])
