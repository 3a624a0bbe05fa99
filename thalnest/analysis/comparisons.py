"""Tests of differences between groups, as plain numbers."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import check_same_unit, named_vectors, vector
from thalnest.core.errors import DataError


def paired_t_test(one: ArrayLike, other: ArrayLike) -> dict[str, float]:
    """Student's paired t-test, for two measurements of each subject.

    Parameters
    ----------
    one, other
        The two samples, in one unit and with the shape (subjects,).

    Returns
    -------
    dict
        The statistic `t`, and its two-sided `p`.
    """
    from scipy import stats

    check_same_unit([one, other], "the samples")
    first, second = vector(one, "the first sample"), vector(other, "the second sample")
    if len(first) != len(second) or len(first) < 2:
        raise DataError(f"give 2 or more pairs, not {len(first)} and {len(second)} values")
    if np.ptp(first - second) <= 4 * np.spacing(np.abs([first, second]).max()):
        raise DataError("all pairs differ by the same amount, so t is undefined")
    test = stats.ttest_rel(first, second)
    return {"t": float(test.statistic), "p": float(test.pvalue)}


def anova(groups: Mapping[str, ArrayLike]) -> dict[str, float]:
    """A one-way analysis of variance, with Tukey's test of each pair.

    Parameters
    ----------
    groups
        The values of each group, by its name, all in one unit. The groups may differ in size.

    Returns
    -------
    dict
        The overall `F` and `p`, and for each pair of groups a and b Tukey's p as "p: a, b".
    """
    from scipy import stats

    samples = list(named_vectors(groups, "group").values())
    check_same_unit([values for _, values in groups.items()], "the groups")
    if len(samples) < 2 or min(map(len, samples)) < 2:
        raise DataError("give 2 or more groups, each with 2 or more values")
    if not any(map(np.ptp, samples)):
        raise DataError("no group varies within itself, so F is undefined")
    overall, pairs = stats.f_oneway(*samples), stats.tukey_hsd(*samples).pvalue
    return {"F": float(overall.statistic), "p": float(overall.pvalue)} | {
        f"p: {one}, {other}": float(pairs[i, j])
        for (i, one), (j, other) in combinations(enumerate(groups), 2)
    }
