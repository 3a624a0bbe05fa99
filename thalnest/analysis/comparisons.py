"""Tests of differences between groups, as plain numbers."""

from collections.abc import Mapping
from itertools import combinations

from numpy.typing import ArrayLike


def paired_t_test(one: ArrayLike, other: ArrayLike) -> dict[str, float]:
    from scipy import stats

    test = stats.ttest_rel(one, other)
    return {"t": float(test.statistic), "p": float(test.pvalue)}


def anova(groups: Mapping[str, ArrayLike]) -> dict[str, float]:
    """F and p of a one-way analysis of variance, and Tukey's p for each pair, as "p: a, b"."""
    from scipy import stats

    overall, pairs = stats.f_oneway(*groups.values()), stats.tukey_hsd(*groups.values()).pvalue
    return {"F": float(overall.statistic), "p": float(overall.pvalue)} | {
        f"p: {one}, {other}": float(pairs[i, j])
        for (i, one), (j, other) in combinations(enumerate(groups), 2)
    }
