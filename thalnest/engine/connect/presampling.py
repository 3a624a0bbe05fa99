"""Draws the synapses and the random values of circuits before their kernel is built.

A plain projection is wired by NEST in one go. But functions of distance need the pairs first, and
NEST must know the range of delays before the first synapse. So for all other projections NEST
draws the pairs and the values in an earlier kernel, and the real one gets them as lists.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Projection
from thalnest.circuits.connectivity import values as varied
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.projections import check_longest_delay
from thalnest.circuits.connectivity.rules import geometry_between, is_symmetric
from thalnest.circuits.connectivity.values import Pairs
from thalnest.circuits.contents import blaming
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import cells_of
from thalnest.core.errors import InputError
from thalnest.engine.connect.presampler import Presampler
from thalnest.engine.instance import Instance, Links, first_ids, refused
from thalnest.engine.kernel import ranks
from thalnest.engine.seeds import stream


def presample(nest: Any, instances: Sequence[Instance]) -> None:
    """The kernel is empty, and has the module for pre-sampling."""
    sampler = Presampler(nest)
    for instance, firsts in zip(instances, first_ids(instances), strict=True):
        circuit = instance.circuit
        ids = {name: range(first, first + size_of(circuit, name)) for name, first in firsts.items()}
        _draw_for_cells(sampler, instance)
        _draw_junctions(sampler, instance, ids)
        for index in (index for index, plan in enumerate(instance.plans) if plan.is_presampled):
            projection, purposes = circuit.projections[index], ("wiring", "weight", "delay")
            wiring, *of_values = (instance.link_stream(each, index) for each in purposes)
            targets = ids[projection.target]
            with blaming(projection):
                try:
                    pairs = _pairs(sampler, circuit, projection, targets, wiring)
                except nest.NESTError as error:
                    raise refused("it", error) from error
            with ranks.failing_together():
                links = _links(sampler, circuit, projection, pairs, targets, of_values)
            instance.links[index] = links


def _draw_for_cells(sampler: Presampler, instance: Instance) -> None:
    for population in instance.circuit.populations:
        for name, given in population.per_cell.items():
            if isinstance(given, Distribution):
                random = stream(instance.seed, "per cell", population.name, name)
                values = sampler.for_cells(given, population.size, random)
                instance.drawn[population.name, name] = values


def _draw_junctions(sampler: Presampler, instance: Instance, ids: dict[str, range]) -> None:
    """Every rank needs them all, since a junction joins two cells both ways."""
    circuit = instance.circuit
    for index, each in enumerate(circuit.gap_junctions):
        if isinstance(rule := each.rule, DistanceRule):
            space = geometry_between(circuit, each.one, each.other, rule).without_mirrors()
            random = instance.link_stream("junctions", index)
            pairs = sampler.by_distance(rule, space, ids[each.other], random)
            if each.one == each.other:
                pairs = pairs.only(pairs.sources < pairs.targets)
            ends = np.hstack(ranks.gather_everywhere(np.stack([pairs.sources, pairs.targets])))
            ends = ends[:, np.lexsort(ends)]
            instance.junctions[index] = ends[0], ends[1]


def _pairs(
    sampler: Presampler,
    circuit: Circuit,
    projection: Projection,
    target_ids: range,
    random: np.random.Generator,
) -> Pairs:
    rule, chosen = projection.rule, cells_of(circuit, projection)
    _refuse_reverse_synapses(projection)
    if isinstance(rule, DistanceRule):
        space = geometry_between(circuit, projection.source, projection.target, rule)
        pairs = sampler.by_distance(rule, space, target_ids, random)
        if projection.cells is not None:
            pairs = pairs.only(np.isin(pairs.targets, chosen))
    elif (listed := varied.listed_pairs(circuit, projection, random)) is not None:
        varied.check_list(projection, len(listed))
        pairs = listed.only(sampler.is_local(target_ids.start + listed.targets))
    else:
        assert not callable(rule), "a function lists its pairs"
        is_recurrent = projection.source == projection.target
        source_count = None if is_recurrent else circuit.sizes[projection.source]
        pairs = sampler.by_rule(rule, source_count, target_ids, chosen, random)
    return (
        pairs if varied.allows_autapses(projection) else pairs.only(pairs.sources != pairs.targets)
    )


def _refuse_reverse_synapses(projection: Projection) -> None:
    is_within_whole_population = projection.source == projection.target and projection.cells is None
    if is_symmetric(projection.rule) and not is_within_whole_population:
        raise InputError("its rule also wires the way back; make that a projection of its own")


def _links(
    sampler: Presampler,
    circuit: Circuit,
    projection: Projection,
    pairs: Pairs,
    target_ids: range,
    streams: list[np.random.Generator],
) -> Links:
    values = {}
    for name, random in zip(("weight", "delay"), streams, strict=True):
        if isinstance(given := getattr(projection, name), Distribution):
            possible = varied.cut_off(circuit, name, given)
            values[name] = sampler.for_synapses(possible, target_ids.start + pairs.targets, random)
        else:
            with blaming(projection):
                values[name] = varied.values_at(circuit, projection, name, pairs)
    check_longest_delay(circuit, projection, values["delay"].max(initial=0))
    # As NEST rounds: half a step goes up.
    steps = np.maximum(np.floor(values["delay"] / circuit.resolution + 0.5 + 1e-9), 1)
    return Links(pairs.sources, pairs.targets, values["weight"], steps.astype(np.int64))
