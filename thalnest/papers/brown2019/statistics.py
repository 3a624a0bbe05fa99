"""The statistics that the studies of Brown et al. (2019) share. Silent networks give None."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from thalnest.analysis import elastic_net
from thalnest.core.errors import DataError
from thalnest.results.recording import Curve

NEGLIGIBLE = 0.05  # the paper disregards normalised coefficients below this
# Why our propagation scores are higher than the paper's.
EXCESS = (
    "The authors' code reads each conductance after a whole step of decay, which weakens it by up "
    "to 2 %. Imitating that in two networks lowered the score by 0.05 ± 0.025, of an "
    "excess of 0.07."
)
_PARTS = 5


def if_defined(statistic: Callable[..., Any], *samples: Any) -> Any:
    """A statistic of some samples, or None if they do not vary enough to have it."""
    try:
        return statistic(*samples)
    except DataError:
        return None


def correlation(table: Curve) -> float | None:
    """Pearson's r of the networks' propagation and oscillation scores."""
    scores = np.array([table["propagation"], table["oscillation"]])
    return float(np.corrcoef(scores)[0, 1]) if np.ptp(scores, axis=1).all() else None


def regressions(name: str, predictors: Mapping[str, Any], scores: Any) -> dict[str, Any]:
    """The coefficients and R² of a score's linear and second-order fit, under the score's name."""
    found: dict[str, Any] = {}
    for label, order in (("linear", 1), ("second_order", 2)):
        fit = if_defined(elastic_net, predictors, scores, order)
        found[f"{name}_{label}"] = fit.coefficients if fit else {}
        found[f"{name}_{label}_r2"] = fit and fit.r_squared
    return found


def lead(coefficients: Mapping[str, float], term: str, sign: int = 1) -> float | None:
    """By how much a coefficient, in the direction of `sign`, exceeds the size of all others."""
    others = [abs(value) for name, value in coefficients.items() if name != term]
    return sign * coefficients[term] - max(others) if coefficients else None


def standard_errors(
    quantities: Callable[[Curve], Mapping[str, float | None]], table: Curve
) -> dict[str, float | None]:
    """The error of each quantity of a table, from its scatter over random fifths of the rows."""
    rows = np.random.default_rng(0).permutation(len(table["propagation"]))
    parts = [
        quantities({name: column[part] for name, column in table.items()})
        for part in np.array_split(rows, _PARTS)
    ]
    errors = {
        name: np.array([part[name] for part in parts], float).std(ddof=1) / _PARTS**0.5
        for name in parts[0]
    }
    return {name: None if np.isnan(error) else float(error) for name, error in errors.items()}
