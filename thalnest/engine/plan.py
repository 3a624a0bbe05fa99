"""Decides how each projection is wired. Both the wiring and the estimate of memory read this."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from thalnest.circuits import Circuit, Projection, Synapse, WeightProbe, WiringProbe
from thalnest.circuits.connectivity import rules
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.followers import followers
from thalnest.circuits.connectivity.receptors import weight_sum_of
from thalnest.circuits.connectivity.values import varies
from thalnest.circuits.contents import remembered
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.groups import size_of
from thalnest.circuits.interventions import synapse_changes
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.populations import acting_on, count_of, model_of
from thalnest.circuits.probes import is_probed
from thalnest.circuits.weight_factors import has_weight_factor, weight_factors_of
from thalnest.core.library import model_files
from thalnest.nestml.graph.synapse import WEIGHT
from thalnest.nestml.info import model_info
from thalnest.nestml.synapses import synapse_info

FEWEST_TARGETS = 4  # of a source on one thread; with fewer, a fan-out list gains nothing
_MOST_SYNAPSES_TO_SPARE_COMPILING = 10**6  # drawing more as lists would take longer than that
_FOLLOW_THEIR_SOURCE = {"static_synapse", "tsodyks_synapse", "tsodyks2_synapse"}


class Resources(NamedTuple):
    solver: str = "fast"
    threads: int = 1  # of all ranks
    is_live: bool = False


class Delivery(Enum):
    BY_NEST = auto()  # an ordinary synapse of NEST for each pair
    DIRECT = auto()  # a static one that adds straight into the fast solver: see direct_synapse.h
    FAN_OUT = auto()  # one for each source and thread, with a list of its targets: see fan_out.h
    POOL = auto()  # the fast solver computes the synapses: see synapse_pool.h


class Pooling(Enum):
    NEVER = auto()
    ON_THE_FAST_SOLVER = auto()
    ALWAYS = auto()  # since NESTML's generated code cannot do what is asked


@dataclass(frozen=True)
class ProjectionPlan:
    delivery: Delivery
    is_presampled: bool  # whether its pairs and values are drawn as lists before the real kernel
    is_recorded: bool  # by a WeightProbe


def plan_projections(circuit: Circuit, resources: Resources) -> list[ProjectionPlan]:
    """In the order of the circuit's projections."""
    return [_plan(circuit, each, resources) for each in circuit.projections]


def needs_presampling(circuit: Circuit) -> bool:
    return (
        any(_is_presampled(circuit, each) for each in circuit.projections)
        or any(isinstance(each.rule, DistanceRule) for each in circuit.gap_junctions)
        or draws_values(circuit)
    )


def draws_values(circuit: Circuit) -> bool:
    given: list[Any] = [v for each in circuit.populations for v in each.per_cell.values()]
    given += [value for each in circuit.projections for value in (each.weight, each.delay)]
    return any(isinstance(each, Distribution) for each in given)


def expected_synapses(circuit: Circuit, projection: Projection) -> float:
    def expected() -> float:
        ends, count = (projection.source, projection.target), count_of(circuit, projection)
        return rules.expected_pairs(circuit, *ends, projection.rule, count)

    return remembered(circuit, ("synapses", id(projection)), expected)


def pooling(circuit: Circuit, projection: Projection) -> Pooling:
    if not projection.synapse or name_in_nest(projection.synapse.model):
        return Pooling.NEVER
    key = "pooling", id(projection)
    return remembered(circuit, key, lambda: _pooling(circuit, projection, projection.synapse))  # type: ignore[arg-type]


def is_pooled(circuit: Circuit, projection: Projection, solver: str) -> bool:
    found = pooling(circuit, projection)
    return found is Pooling.ALWAYS or (found is Pooling.ON_THE_FAST_SOLVER and solver == "fast")


def shares_states(circuit: Circuit, projection: Projection, synapse: Synapse) -> bool:
    """Whether its pooled synapses draw no random numbers, so that equal ones stay equal."""
    info = synapse_info(synapse.model)
    changed = {each.parameter for each in synapse_changes(circuit, projection)}
    changed |= {WEIGHT, *followers(circuit, projection)}
    values = info.file.defaults | synapse.nest_values()
    return not info.draws({name: v for name, v in values.items() if name not in changed})


def _pooling(circuit: Circuit, projection: Projection, synapse: Synapse) -> Pooling:
    info, is_changed = synapse_info(synapse.model), synapse_changes(circuit, projection)
    # NESTML's code for these is compiled once, and keeps fewer bytes for each synapse.
    is_plain = not (info.file.is_stochastic or info.needs_pool or info.file.followers)
    if (is_plain and synapse.model in model_files() and not is_changed) or info.obstacle:
        return Pooling.NEVER
    if is_changed or info.changes_between_spikes or info.file.followers or info.has_functions:
        return Pooling.ALWAYS
    if rules.is_symmetric(projection.rule):
        return Pooling.NEVER
    is_large = expected_synapses(circuit, projection) > _MOST_SYNAPSES_TO_SPARE_COMPILING
    return Pooling.NEVER if is_plain and is_large else Pooling.ON_THE_FAST_SOLVER


def _plan(circuit: Circuit, projection: Projection, resources: Resources) -> ProjectionPlan:
    is_presampled = _is_presampled(circuit, projection)
    is_recorded = is_probed(circuit, projection, WeightProbe)
    delivery, target = Delivery.BY_NEST, projection.target
    if is_pooled(circuit, projection, resources.solver):
        delivery = Delivery.POOL
    elif is_fast(circuit, target, resources.solver) and model_of(circuit, target).sums_weights:
        has_pairs = is_presampled or rules.is_bernoulli(projection.rule)
        if has_pairs and _gains_from_fan_out(circuit, projection, resources.threads):
            delivery = Delivery.FAN_OUT
        elif not (projection.synapse or is_recorded):
            delivery = Delivery.DIRECT
    return ProjectionPlan(delivery, is_presampled, is_recorded)


def _is_presampled(circuit: Circuit, projection: Projection) -> bool:
    rule = projection.rule
    return bool(
        varies(projection)
        or isinstance(rule, DistanceRule)
        or projection.cells is not None
        or has_weight_factor(circuit, projection)
        or projection.minis
        or pooling(circuit, projection) is not Pooling.NEVER
        or is_probed(circuit, projection, WiringProbe)
        or weight_sum_of(circuit, projection)
        or _list_spares_dynamic_synapses(circuit, projection)
    )


def _list_spares_dynamic_synapses(circuit: Circuit, projection: Projection) -> bool:
    """A fan-out needs its pairs as a list, unless it can draw them itself by Bernoulli's rule."""
    rule = projection.rule
    if not projection.synapse or rules.is_bernoulli(rule):
        return False
    return not rules.is_symmetric(rule) and _gains_from_fan_out(circuit, projection, threads=1)


def _gains_from_fan_out(circuit: Circuit, projection: Projection, threads: int) -> bool:
    """Whether a source has enough synapses here, all of which are equal and stay so."""
    fewest = FEWEST_TARGETS * size_of(circuit, projection.source) * threads
    return (
        not varies(projection)
        and _follows_its_source(projection)
        and bool(model_of(circuit, projection.target).name)
        and all(each.cells is None for each in weight_factors_of(circuit, projection))
        and not is_probed(circuit, projection, WeightProbe)
        and expected_synapses(circuit, projection) >= fewest
    )


def _follows_its_source(projection: Projection) -> bool:
    """Whether the state of its synapses depends on nothing but the spikes of their source."""
    if not projection.synapse:
        return True
    if name := name_in_nest(projection.synapse.model):
        return name in _FOLLOW_THEIR_SOURCE
    model = model_info(projection.synapse.model)
    return not (model.post_ports or model.is_stochastic)


def is_fast(circuit: Circuit, population: str, solver: str) -> bool:
    """The target of a NESTML synapse that learns runs on the reference solver in any case."""
    synapses = [each.synapse for each in acting_on(circuit, population, Projection) if each.synapse]
    learns = any(model_info(each.model).post_ports for each in synapses)
    return solver == "fast" and not learns and bool(model_of(circuit, population).name)
