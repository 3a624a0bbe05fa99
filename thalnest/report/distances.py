"""The lengths of synapses, on a sheet whose edges may wrap. A recording does not say if they do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.results.recording import Wiring

Array = NDArray[Any]
_SAMPLE = 20_000


def lengths(wiring: Wiring, sources: Array, targets: Array, wrap: bool) -> Array:
    """In µm, from the places of the two groups."""
    return _between(sources, targets, wiring.sources, wiring.targets, wrap)


def seems_to_wrap(wiring: Wiring, sources: Array, targets: Array) -> bool:
    """Whether the way round the edges explains the synapses better than the straight way."""
    random = np.random.default_rng(0)
    some = random.choice(len(wiring), min(len(wiring), _SAMPLE), replace=False)
    pairs = wiring.sources[some], wiring.targets[some]
    straight, wrapped = (_between(sources, targets, *pairs, wrap) for wrap in (False, True))
    saved = (straight - wrapped)[straight > wrapped * (1 + 1e-9)]
    if not len(saved):
        return False
    for values in (wiring.delays[some], wiring.weights[some]):
        if _correlation(values, wrapped) > max(_correlation(values, straight) + 0.02, 0.7):
            return True
    # Of the pairs that have a short cut, a local rule that wraps joins those that gain most by it.
    pairs = random.integers(len(sources), size=_SAMPLE), random.integers(len(targets), size=_SAMPLE)
    straight, wrapped = (_between(sources, targets, *pairs, wrap) for wrap in (False, True))
    usual = (straight - wrapped)[straight > wrapped * (1 + 1e-9)]
    if not len(usual):
        return False
    margin = max(2.5 * usual.std() / np.sqrt(len(saved)), 0.02 * usual.mean())
    return bool(saved.mean() > usual.mean() + margin)


def _between(sources: Array, targets: Array, starts: Array, ends: Array, wrap: bool) -> Array:
    offsets = np.abs(targets[ends] - sources[starts])
    if wrap:
        extent = np.maximum(_extent(sources), _extent(targets))
        offsets = np.where(extent > 0, np.minimum(offsets, np.abs(extent - offsets)), offsets)
    distances: Array = np.linalg.norm(offsets, axis=1)
    return distances


def _extent(places: Array) -> Array:
    """A grid reaches half a spacing beyond its outer cells."""
    counts = np.array([len(np.unique(along)) for along in places.T])
    extent: Array = np.ptp(places, axis=0) * counts / np.maximum(counts - 1, 1)
    return extent


def _correlation(one: Array, other: Array) -> float:
    varies = all(np.ptp(each) > 1e-9 * np.abs(each).max() for each in (one, other))
    return float(abs(np.corrcoef(one, other)[0, 1])) if varies else 0.0
