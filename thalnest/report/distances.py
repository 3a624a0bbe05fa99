"""The lengths of synapses, measured straight or round the edges of a sheet that wraps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.results.arrays import Recorded

Array = NDArray[Any]


def positions_of(recording: Recorded, source: str, target: str) -> tuple[Array, Array]:
    """The positions of both groups, padded with zeros to the same number of dimensions."""
    both = recording.positions[source], recording.positions[target]
    width = max(each.shape[1] for each in both)
    sources, targets = (np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in both)
    return sources, targets


def wraps(recording: Recorded, source: str, target: str) -> bool:
    """Whether the recording says that both groups wrap, in the same number of dimensions."""
    one, other = recording.bounds.get(source), recording.bounds.get(target)
    if one is None or other is None:
        return False
    return one.edges == other.edges == "wrap" and len(one.lengths) == len(other.lengths)


def synapse_lengths(recording: Recorded, source: str, target: str, wrap: bool) -> Array:
    """The distance in µm between the two cells of each synapse."""
    wiring = recording.wiring[source, target]
    sources, targets = positions_of(recording, source, target)
    if wrap and wraps(recording, source, target):
        # Boxes of different sizes are laid over each other, as a topographic rule does.
        start, end = recording.bounds[source], recording.bounds[target]
        sources = end.centre + (sources - start.centre) * end.lengths / start.lengths
        extent = end.lengths
    else:
        extent = np.maximum(_grid_extent(sources), _grid_extent(targets))
    offsets = np.abs(targets[wiring.targets] - sources[wiring.sources])
    if wrap:
        offsets = np.where(extent > 0, np.minimum(offsets, np.abs(extent - offsets)), offsets)
    return np.asarray(np.linalg.norm(offsets, axis=1))


def _grid_extent(positions: Array) -> Array:
    """The lengths of a box that reaches half a spacing beyond the outermost cells."""
    counts = np.array([len(np.unique(along)) for along in positions.T])
    return np.asarray(np.ptp(positions, axis=0) * counts / np.maximum(counts - 1, 1))
