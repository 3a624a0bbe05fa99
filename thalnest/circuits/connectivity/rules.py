"""What a connection rule needs, and what it makes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.connectivity.distance_rules import DistanceRule, chances
from thalnest.circuits.contents import Contents, remembered
from thalnest.circuits.groups import layout_of, size_of
from thalnest.circuits.spatial.distances import Geometry, Indices, geometry_of
from thalnest.circuits.validation.types import plain, whole
from thalnest.core.errors import InputError, ThalnestError, unknown
from thalnest.core.number_checks import are_indices, is_count, is_number
from thalnest.core.precision import Array

PairFunction = Callable[[np.random.Generator], tuple[ArrayLike, ArrayLike]]
Rule = str | Mapping[str, Any] | DistanceRule | PairFunction
"""A NEST rule or its name, a rule by distance, or a function that draws sources and targets."""

_PAIRS_SAMPLED = 300_000

_COUNT = (lambda value: is_count(value, 0), "a whole number from 0 up")
_PROBABILITY = (lambda value: is_number(value) and 0 <= value <= 1, "a probability from 0 to 1")
_MEAN = (lambda value: is_number(value) and value >= 0, "a number from 0 up")
_SWITCH = (lambda value: isinstance(value, bool), "True or False")
_SWITCHES = dict.fromkeys(("allow_autapses", "allow_multapses", "make_symmetric"), _SWITCH)
_NEEDS: dict[str, dict[str, tuple[Any, str]]] = {
    "all_to_all": {},
    "one_to_one": {},
    "fixed_indegree": {"indegree": _COUNT},
    "fixed_outdegree": {"outdegree": _COUNT},
    "fixed_total_number": {"N": _COUNT},
    "pairwise_bernoulli": {"p": _PROBABILITY},
    "symmetric_pairwise_bernoulli": {"p": _PROBABILITY},
    "pairwise_poisson": {"pairwise_avg_num_conns": _MEAN},
}


def tidied_rule(rule: Any) -> Any:
    """A name becomes that rule's dictionary, and a count of 8.0 becomes 8."""
    if not isinstance(rule, str | Mapping):
        return rule
    table = {key: plain(value) for key, value in as_table(rule).items()}
    return table | {key: whole(table[key]) for key in table.keys() & {"indegree", "outdegree", "N"}}


def geometry_between(circuit: Contents, source: str, target: str, rule: Rule) -> Geometry:
    ends = layout_of(circuit, source), layout_of(circuit, target)
    if ends[0] is None or ends[1] is None:
        raise InputError(
            f"{source if ends[0] is None else target} has no positions, so there are no "
            "distances; give it positions=Grid(...), Line(...) or an array"
        )
    is_topographic = isinstance(rule, DistanceRule) and rule.topographic
    compute = partial(geometry_of, ends[0], ends[1], is_topographic)
    return remembered(circuit, (*ends, is_topographic), compute)


def check_rule(circuit: Contents, source: str, target: str, rule: Any) -> None:
    """Refuses a rule of the wrong form. `check_room` checks it against the sizes."""
    if isinstance(rule, DistanceRule):
        geometry_between(circuit, source, target, rule).sources_and_images(rule.reach)
    if callable(rule) or isinstance(rule, DistanceRule):
        return
    if not isinstance(rule, Mapping) or not isinstance(name := rule.get("rule"), str):
        raise InputError(
            'the rule must be a name, a dictionary such as {"rule": "fixed_indegree", '
            f'"indegree": 10}}, Gaussian, Within or a function, not {rule!r:.60}'
        )
    if name not in _NEEDS:
        raise unknown("rule", name, _NEEDS)
    demands = _NEEDS[name] | _SWITCHES
    for key in rule.keys() - {"rule", *demands}:
        raise unknown(f"entry of the rule {name}", str(key), demands)
    for key in _NEEDS[name].keys() - rule.keys():
        raise InputError(f'{name} needs its {key}, as in {{"rule": "{name}", "{key}": ...}}')
    for key, (is_valid, demand) in demands.items():
        if key in rule and not is_valid(rule[key]):
            raise InputError(f"{key} must be {demand}, not {rule[key]!r:.60}")


def check_room(rule: Rule, sources: int, targets: int, is_recurrent: bool) -> None:
    """Refuses a rule that asks for more partners than exist. NEST would search for ever."""
    if not isinstance(rule, Mapping):
        return
    if rule["rule"] == "one_to_one" and sources != targets:
        raise InputError(f"one_to_one needs equal sizes, not {sources} and {targets}")
    itself = int(is_recurrent and not rule.get("allow_autapses", True))
    partners = {"indegree": sources, "outdegree": targets, "N": sources * targets}
    for key in partners.keys() & rule.keys():
        room = partners[key] - itself * (sources if key == "N" else 1)
        if rule[key] > room and not (room and rule.get("allow_multapses", True)):
            raise InputError(
                f"{key} is {rule[key]}, but these sizes leave room for only {room}; "
                f"lower it, add cells, or set {'allow_multapses' if room else 'allow_autapses'}"
            )


def drawn_pairs(
    rule: Callable[[np.random.Generator], Any], random: np.random.Generator, sizes: tuple[int, int]
) -> tuple[Indices, Indices]:
    demand = (
        f"a wiring function takes a NumPy generator, and must return as many sources "
        f"(0 to {sizes[0] - 1}) as targets (0 to {sizes[1] - 1})"
    )
    try:
        sources, targets = (np.ravel(indices) for indices in rule(random))
    except ThalnestError:
        raise
    except Exception as error:
        raise InputError(f"{demand}; it ended in {type(error).__name__}: {error}") from error
    if len(sources) != len(targets) or not all(
        indices.dtype.kind in "iuf" and are_indices(indices, size).all()
        for indices, size in zip((sources, targets), sizes, strict=True)
    ):
        raise InputError(demand)
    return sources.astype(np.int64), targets.astype(np.int64)


def as_table(rule: str | Mapping[str, Any]) -> dict[str, Any]:
    return {"rule": rule} if isinstance(rule, str) else dict(rule)


def rule_name(rule: Rule) -> str | None:
    """The name of a rule of NEST, or None for a function or a rule by distance."""
    return as_table(rule)["rule"] if isinstance(rule, str | Mapping) else None


def is_bernoulli(rule: Rule) -> bool:
    """Whether it is NEST's pairwise_bernoulli, with no further entry but allow_autapses."""
    if not isinstance(rule, Mapping) or rule["rule"] != "pairwise_bernoulli":
        return False
    return rule.keys() - {"allow_autapses"} == {"rule", "p"}


def is_symmetric(rule: Rule) -> bool:
    """Whether NEST also wires the way back."""
    is_mirrored = isinstance(rule, Mapping) and bool(rule.get("make_symmetric"))
    return is_mirrored or (rule_name(rule) or "").startswith("symmetric")


def some_of(targets: Indices, source_count: int) -> Indices:
    """The first, the last, and as many others as can quickly be paired with every source."""
    count = max(_PAIRS_SAMPLED // source_count, 8)
    if len(targets) <= count:
        return targets
    others = np.random.default_rng(0).choice(targets[1:-1], count - 2, replace=False)
    return np.concatenate([targets[:1], others, targets[-1:]])


def nearby_pairs(space: Geometry, targets: Indices, reach: float) -> tuple[Indices, Indices, Array]:
    """The sources, targets and distances of all pairs within reach."""
    positions, owners = space.sources_and_images(reach)
    distances = space.distances(positions, space.targets[targets, None])
    rows, columns = np.nonzero(distances <= reach)
    return owners[columns], targets[rows], distances[rows, columns]


def expected_pairs(circuit: Contents, source: str, target: str, rule: Rule, count: int) -> float:
    """The number of pairs onto `count` cells. A rule by distance is drawn for the whole target."""
    if not isinstance(rule, DistanceRule):
        return expected_synapses(rule, size_of(circuit, source), count)
    space = geometry_between(circuit, source, target, rule)
    targets = np.arange(len(space.targets))
    sample = some_of(targets, len(space.sources))
    *_, distances = nearby_pairs(space, sample, rule.reach)
    return float(chances(rule, distances).sum() * len(targets) / len(sample))


def expected_synapses(rule: Rule, sources: int, targets: int) -> float:
    if isinstance(rule, DistanceRule):
        raise InputError("this takes no rule by distance; use one of NEST's")
    if callable(rule):
        return len(drawn_pairs(rule, np.random.default_rng(0), (sources, targets))[0])
    table = as_table(rule)
    counts = {
        "one_to_one": sources,
        "fixed_indegree": table.get("indegree", 0) * targets,
        "fixed_outdegree": table.get("outdegree", 0) * sources,
        "fixed_total_number": table.get("N", 0),
    }
    fraction = table.get("p", table.get("pairwise_avg_num_conns", 1))
    return float(counts.get(table["rule"], fraction * sources * targets))


def is_drawn_by_nest(rule: Rule) -> bool:
    return not callable(rule) and rule_name(rule) not in ("all_to_all", "one_to_one")
