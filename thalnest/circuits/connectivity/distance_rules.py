"""Connection rules that try each pair of cells once, with a chance that depends on its distance."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from thalnest.circuits.spatial.distances import ROUNDING_SLACK
from thalnest.core.errors import InputError
from thalnest.core.number_checks import is_number, require_lengths
from thalnest.core.precision import Array

_DEVIATIONS_REACHED = 5  # beyond them lie 4 in a million of the synapses on a sheet


class DistanceRule:
    p: float
    topographic: bool
    allow_autapses: bool

    @property
    def reach(self) -> float:
        """The distance in µm beyond which it makes no synapse."""
        raise NotImplementedError

    def _chances(self, distances: Array) -> Array:
        raise NotImplementedError

    def _check(self, *lengths: str) -> None:
        require_lengths(self, *lengths)
        kind = type(self).__name__
        if not (is_number(self.p) and 0 <= self.p <= 1):
            raise InputError(f"p of {kind} must be a probability from 0 to 1, not {self.p!r:.60}")
        for name in ("topographic", "allow_autapses"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} of {kind} must be True or False")


@dataclass(frozen=True)
class Gaussian(DistanceRule):
    """Connects two cells with the chance p exp(-d² / 2 sd²), up to a distance d of 5 sd.

    Parameters
    ----------
    p
        The chance at no distance.
    sd
        In µm.
    topographic
        Whether to stretch the source's positions over the target's first, so that corner meets
        corner. Distances are then those in the target.
    allow_autapses
        Whether a cell may reach itself, as in NEST's rules.

    Examples
    --------
    >>> nearby = Projection("tc", "re", rule=Gaussian(p=0.8, sd=100), weight=2, delay=1)
    """

    p: float
    sd: float
    _: KW_ONLY
    topographic: bool = False
    allow_autapses: bool = True

    def __post_init__(self) -> None:
        self._check("sd")

    @property
    def reach(self) -> float:
        """The distance in µm beyond which it makes no synapse."""
        return _DEVIATIONS_REACHED * self.sd * ROUNDING_SLACK

    def _chances(self, distances: Array) -> Array:
        return np.asarray(self.p * np.exp(-((distances / self.sd) ** 2) / 2))


@dataclass(frozen=True)
class Within(DistanceRule):
    """Connects cells that are no farther apart than a radius.

    Parameters
    ----------
    radius
        In µm.
    p
        The chance of each such pair.
    topographic
        Whether to stretch the source's positions over the target's first, so that corner meets
        corner. Distances are then those in the target.
    allow_autapses
        Whether a cell may reach itself, as in NEST's rules.
    """

    radius: float
    p: float = 1.0
    _: KW_ONLY
    topographic: bool = False
    allow_autapses: bool = True

    def __post_init__(self) -> None:
        self._check("radius")

    @property
    def reach(self) -> float:
        """The distance in µm beyond which it makes no synapse."""
        return self.radius * ROUNDING_SLACK

    def _chances(self, distances: Array) -> Array:
        return np.full_like(distances, self.p)


def chances(rule: DistanceRule, distances: Array) -> Array:
    return np.where(distances <= rule.reach, rule._chances(distances), 0.0)
