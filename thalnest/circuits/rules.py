"""What a connection rule makes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits.parts import Rule
from thalnest.errors import InputError

Indices = NDArray[np.int64]


def drawn_pairs(
    rule: Callable[[np.random.Generator], Any], random: np.random.Generator, sizes: tuple[int, int]
) -> tuple[Indices, Indices]:
    sources, targets = (np.ravel(indices) for indices in rule(random))
    if len(sources) != len(targets) or not all(
        np.isin(indices, np.arange(size)).all()
        for indices, size in zip((sources, targets), sizes, strict=True)
    ):
        raise InputError(
            f"a wiring function must return as many sources (0 to {sizes[0] - 1}) "
            f"as targets (0 to {sizes[1] - 1})"
        )
    return sources.astype(np.int64), targets.astype(np.int64)


def expected_synapses(rule: Rule, sources: int, targets: int) -> float:
    if callable(rule):
        return len(drawn_pairs(rule, np.random.default_rng(0), (sources, targets))[0])
    counts = {
        "one_to_one": sources,
        "fixed_indegree": rule.get("indegree", 0) * targets,
        "fixed_outdegree": rule.get("outdegree", 0) * sources,
        "fixed_total_number": rule.get("N", 0),
    }
    share = rule.get("p", rule.get("pairwise_avg_num_conns", 1))
    return float(counts.get(rule.get("rule", ""), share * sources * targets))


def is_drawn_by_nest(rule: Rule) -> bool:
    return not callable(rule) and rule.get("rule") not in ("all_to_all", "one_to_one")
