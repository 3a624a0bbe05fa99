"""The information that a response carries about equally likely stimuli."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Information:
    """`bits` is corrected for bias, so it can be just below 0.

    Of the shuffled data, 5 % exceed `threshold`; `p` is the share that reach `bits`.
    """

    bits: float
    uncorrected: float
    threshold: float
    p: float


def mutual_information(
    responses: ArrayLike, bins: int = 4, shuffles: int = 200, seed: int = 0
) -> Information:
    """From a row of trials for each stimulus, with the correction of Panzeri & Treves (1996).

    Responses with more than `bins` different values are put into that many equally full bins.
    The bootstrap test deals them out to the stimuli at random.
    """
    values = np.asarray(responses, dtype=np.float64)
    if values.ndim != 2 or min(values.shape) < 2 or not np.isfinite(values).all():
        raise ValueError("give finite responses, a row of 2 or more for each of 2 or more stimuli")
    edges = np.unique(values)[:-1]
    if len(edges) >= bins:
        edges = np.quantile(values, np.arange(1, bins) / bins)
    symbols, random = np.searchsorted(edges, values), np.random.default_rng(seed)
    uncorrected, bits = _estimates(symbols, len(edges) + 1)
    dealt = (random.permutation(symbols.ravel()).reshape(values.shape) for _ in range(shuffles))
    chance = np.array([_estimates(each, len(edges) + 1)[1] for each in dealt])
    p = (1 + np.count_nonzero(chance >= bits - 1e-12)) / (1 + shuffles)
    return Information(bits, uncorrected, float(np.quantile(chance, 0.95)), float(p))


def _estimates(symbols: NDArray[np.int64], bins: int) -> tuple[float, float]:
    counts = np.array([np.bincount(row, minlength=bins) for row in symbols])
    total = counts.sum(axis=0)
    plain = _entropy(total) - sum(map(_entropy, counts)) / len(counts)
    excess = sum(_relevant_bins(row) - 1 for row in counts) - (_relevant_bins(total) - 1)
    return plain, plain - excess / (2 * symbols.size * float(np.log(2)))


def _entropy(counts: NDArray[np.int64]) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-shares @ np.log2(shares))


def _relevant_bins(counts: NDArray[np.int64]) -> int:
    """How many bins could be hit: the number for which as many are expected to be as were."""
    seen, trials = counts[counts > 0], counts.sum()
    unseen = np.arange(len(counts) - len(seen) + 1)
    rare = 1 - (trials / (trials + len(seen))) ** (1 / trials)  # the chance of each unseen bin
    common = np.outer(np.maximum(1 - unseen * rare, 0), (seen + 1) / (trials + len(seen)))
    common[0] = seen / trials
    expected = (1 - (1 - common) ** trials).sum(axis=1) + unseen * (1 - (1 - rare) ** trials)
    return len(seen) + int(np.argmin(np.abs(expected - len(seen))))
