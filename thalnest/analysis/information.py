"""The information that a response carries about equally likely stimuli."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import finite, generator, whole
from thalnest.core.errors import DataError

_MOST_CUTS = 500  # positions that are tried for the edges of the bins


@dataclass(frozen=True)
class Information:
    """The mutual information between stimuli and responses, with a permutation test.

    Attributes
    ----------
    bits
        The information in bits. It is corrected for bias, so it can be just below 0.
    uncorrected
        The plain estimate, in bits.
    threshold
        The bits that 5 % of the shuffled data exceed.
    p
        The fraction of the shuffled data that reach `bits`.
    """

    bits: float
    uncorrected: float
    threshold: float
    p: float


def mutual_information(
    responses: ArrayLike, bins: int = 4, shuffles: int = 200, seed: int = 0
) -> Information:
    """The information that a response carries about equally likely stimuli.

    The bias is corrected after Panzeri & Treves (1996).

    Parameters
    ----------
    responses
        One number for each trial, in any unit, with the shape (stimuli, trials).
    bins
        If the responses have more different values than this, they are put into that many bins,
        as equally full as ties allow.
    shuffles
        How many times the test reassigns the responses to the stimuli at random.
    seed
        The seed of the shuffles.

    Returns
    -------
    Information
        The bits, and how they compare with chance.
    """
    values = finite(responses, "the responses")
    if values.ndim != 2 or min(values.shape) < 2:
        raise DataError("give finite responses, a row of 2 or more for each of 2 or more stimuli")
    shuffles = whole(shuffles, "shuffles")
    random = generator(seed)
    edges = _edges(np.sort(values, axis=None), whole(bins, "bins", least=2))
    symbols = np.searchsorted(edges, values)
    uncorrected, bits = _estimates(symbols, len(edges) + 1)
    dealt = (random.permutation(symbols.ravel()).reshape(values.shape) for _ in range(shuffles))
    chance = np.array([_estimates(each, len(edges) + 1)[1] for each in dealt])
    p = (1 + np.count_nonzero(chance >= bits - 1e-12)) / (1 + shuffles)
    return Information(bits, uncorrected, float(np.quantile(chance, 0.95)), float(p))


def _edges(ordered: NDArray[np.float64], bins: int) -> NDArray[np.float64]:
    """The highest response of each bin but the last. Equal responses share a bin."""
    is_rise = np.diff(ordered) > 4 * np.spacing(np.abs(ordered[1:]))
    cuts = np.flatnonzero(is_rise) + 1
    if len(cuts) < bins:
        return ordered[cuts - 1]
    quantiles = (len(ordered) - 1) * np.arange(1, bins) // bins
    if is_rise[quantiles].all():
        return ordered[quantiles]
    if len(cuts) > (most := max(_MOST_CUTS, 2 * bins)):
        after = np.searchsorted(cuts, np.linspace(0, len(ordered), most))
        spread = np.linspace(0, len(cuts) - 1, 2 * bins).astype(int)
        cuts = cuts[np.unique(np.clip(np.r_[after - 1, after, spread], 0, len(cuts) - 1))]
    return ordered[_most_even(np.r_[0, cuts, len(ordered)], bins) - 1]


def _most_even(cuts: NDArray[np.int64], bins: int) -> NDArray[np.int64]:
    """The inner cuts that give the bins the highest entropy, by dynamic programming."""
    counts = cuts[None, :] - cuts[:, None]
    costs = np.where(counts > 0, counts * np.log(np.maximum(counts, 1)), np.inf)
    least, origins = costs[0], []
    for _ in range(bins - 1):
        totals = least[:, None] + costs
        origins.append(totals.argmin(axis=0))
        least = totals.min(axis=0)
    chosen = [len(cuts) - 1]
    for origin in reversed(origins):
        chosen.append(origin[chosen[-1]])
    return cuts[chosen[:0:-1]]


def _estimates(symbols: NDArray[np.int64], bins: int) -> tuple[float, float]:
    counts = np.array([np.bincount(row, minlength=bins) for row in symbols])
    total = counts.sum(axis=0)
    plain = _entropy(total) - sum(map(_entropy, counts)) / len(counts)
    excess = sum(_relevant_bins(row) - 1 for row in counts) - (_relevant_bins(total) - 1)
    return plain, plain - excess / (2 * symbols.size * float(np.log(2)))


def _entropy(counts: NDArray[np.int64]) -> float:
    fractions = counts[counts > 0] / counts.sum()
    return float(-fractions @ np.log2(fractions))


def _relevant_bins(counts: NDArray[np.int64]) -> int:
    """The number of possible bins at which as many are expected to be occupied as were."""
    seen, trials = counts[counts > 0], counts.sum()
    unseen = np.arange(len(counts) - len(seen) + 1)
    rare = 1 - (trials / (trials + len(seen))) ** (1 / trials)  # the chance of each unseen bin
    common = np.outer(np.maximum(1 - unseen * rare, 0), (seen + 1) / (trials + len(seen)))
    common[0] = seen / trials
    expected = (1 - (1 - common) ** trials).sum(axis=1) + unseen * (1 - (1 - rare) ** trials)
    return len(seen) + int(np.argmin(np.abs(expected - len(seen))))
