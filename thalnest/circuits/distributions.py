"""Distributions for a value that differs from synapse to synapse, or from cell to cell."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from statistics import NormalDist

from thalnest.core.errors import InputError
from thalnest.core.number_checks import require_numbers

# NEST gives up on a value after 1000 draws. With this fraction of good ones, that never happens.
_LEAST_FRACTION = 0.05


@dataclass(frozen=True)
class Distribution:
    """A value outside `low` and `high` is drawn again."""

    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf

    def _fraction_below(self, value: float) -> float:
        raise NotImplementedError

    @property
    def _centre(self) -> float:
        """The mean, before any value is drawn again."""
        raise NotImplementedError

    @property
    def _is_constant(self) -> bool:
        raise NotImplementedError

    def _check_bounds(self) -> None:
        unbounded = {"low": -math.inf, "high": math.inf}
        require_numbers(self, *(k for k, v in unbounded.items() if getattr(self, k) != v))
        if fraction_within(self, self.low, self.high) < _LEAST_FRACTION:
            raise InputError(
                f"{type(self).__name__} would draw under {_LEAST_FRACTION:.0%} of its values "
                f"between {self.low:g} and {self.high:g}; move its mean between them"
            )


@dataclass(frozen=True)
class _ByMoments(Distribution):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_numbers(self, "mean")
        require_numbers(self, "sd", lowest=0)
        self._check_bounds()

    @property
    def _centre(self) -> float:
        return self.mean

    @property
    def _is_constant(self) -> bool:
        return self.sd == 0


@dataclass(frozen=True)
class Normal(_ByMoments):
    """The normal distribution, in the unit of the value that it gives.

    Parameters
    ----------
    mean, sd
        The mean and the standard deviation.
    low, high
        A value outside these is drawn again, which shifts the mean.
    """

    def _fraction_below(self, value: float) -> float:
        return NormalDist(self.mean, self.sd).cdf(value)


@dataclass(frozen=True)
class LogNormal(_ByMoments):
    """The lognormal distribution, in the unit of the value that it gives.

    Parameters
    ----------
    mean, sd
        Of the values themselves, not of their logarithms. With a negative mean, all are negative.
    low, high
        A value outside these is drawn again, which shifts the mean.

    Examples
    --------
    >>> inhibition = Projection("re", "tc", weight=LogNormal(mean=-6, sd=3), delay=1)
    """

    def __post_init__(self) -> None:
        require_numbers(self, "mean")
        if self.mean == 0:
            raise InputError("the mean of LogNormal is that of the values, so it cannot be 0")
        super().__post_init__()

    def _fraction_below(self, value: float) -> float:
        size = value * math.copysign(1, self.mean)
        smaller = NormalDist(*log_moments(self)).cdf(math.log(size)) if size > 0 else 0.0
        return smaller if self.mean > 0 else 1 - smaller


@dataclass(frozen=True)
class Uniform(Distribution):
    """The uniform distribution, in the unit of the value that it gives.

    Parameters
    ----------
    low, high
        Its ends.
    """

    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        vars(self).update(low=low, high=high)
        require_numbers(self, "low", "high")
        if low > high:
            raise InputError(f"Uniform needs its lower end first, not {low:g} and then {high:g}")

    def _fraction_below(self, value: float) -> float:
        return min(max((value - self.low) / (self.high - self.low), 0.0), 1.0)

    @property
    def _centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def _is_constant(self) -> bool:
        return self.low == self.high


def log_moments(distribution: LogNormal) -> tuple[float, float]:
    """The mean and the standard deviation of the logarithm of its values' sizes."""
    variance = math.log1p((distribution.sd / distribution.mean) ** 2)
    return math.log(abs(distribution.mean)) - variance / 2, math.sqrt(variance)


def typical_value(distribution: Distribution) -> float:
    return float(min(max(distribution._centre, distribution.low), distribution.high))


def fraction_within(distribution: Distribution, low: float, high: float) -> float:
    """The fraction of first draws between two bounds, before any value is drawn again."""
    if distribution._is_constant:
        return float(low <= distribution._centre <= high)
    return max(distribution._fraction_below(high) - distribution._fraction_below(low), 0.0)


def fraction_lost(distribution: Distribution, low: float, high: float) -> float:
    """The fraction of a distribution's values that lie outside two further bounds."""
    own = distribution.low, distribution.high
    kept = fraction_within(distribution, max(own[0], low), min(own[1], high))
    return 1 - kept / fraction_within(distribution, *own)


def bounded(distribution: Distribution, low: float, high: float) -> Distribution:
    return replace(distribution, low=max(distribution.low, low), high=min(distribution.high, high))
