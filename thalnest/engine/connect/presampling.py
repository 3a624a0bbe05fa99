"""Draws the synapses and the random values of circuits before their kernel is built.

A plain projection is wired by NEST in one go. But functions of distance need the pairs first, and
NEST must know the range of delays before the first synapse. So for all other projections NEST
draws the pairs and the values in an earlier kernel, and the real one gets them as lists.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thalnest.circuits.connectivity import values as varied
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.projections import check_longest_delay
from thalnest.circuits.connectivity.rules import geometry_between, is_symmetric
from thalnest.circuits.connectivity.values import Pairs
from thalnest.circuits.contents import blaming, described
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import cells_of
from thalnest.core.errors import InputError
from thalnest.core.precision import Array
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
            projection = circuit.projections[index]
            with blaming(projection):
                try:
                    pairs = _pairs(sampler, instance, index, ids[projection.target])
                except nest.NESTError as error:
                    raise refused("it", error) from error
            first_id = firsts[projection.target]
            computed = _of_functions(nest, instance, index, pairs, first_id)
            with ranks.failing_together():
                instance.links[index] = _links(sampler, instance, index, pairs, first_id, computed)
            if computed or callable(projection.rule):
                instance.note_result(described(projection), *vars(instance.links[index]).values())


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


def _pairs(sampler: Presampler, instance: Instance, index: int, target_ids: range) -> Pairs:
    circuit, random = instance.circuit, instance.link_stream("wiring", index)
    projection = circuit.projections[index]
    rule, chosen = projection.rule, cells_of(circuit, projection)
    is_recurrent = projection.source == projection.target
    if is_symmetric(rule) and not (is_recurrent and projection.cells is None):
        raise InputError("its rule also wires the way back; make that a projection of its own")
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
        source_count = None if is_recurrent else circuit.sizes[projection.source]
        pairs = sampler.by_rule(rule, source_count, target_ids, chosen, random)
    return varied.without_forbidden_autapses(projection, pairs)


def _of_functions(
    nest: Any, instance: Instance, index: int, pairs: Pairs, first_id: int
) -> dict[str, Array]:
    """The weights and delays that are functions of distance.

    One may normalise, or draw numbers itself. So it is called once, with the synapses of all ranks
    in the order that they have in one process.
    """
    circuit, projection = instance.circuit, instance.circuit.projections[index]
    if not (names := [name for name in ("weight", "delay") if callable(getattr(projection, name))]):
        return {}
    parts, for_ranks = ranks.gather(pairs), []
    all_threads = nest.total_num_virtual_procs  # NEST tells its status only if all ranks ask
    with ranks.failing_together(), blaming(projection):
        if parts:  # on the first rank
            columns = zip(*(vars(each).values() for each in parts), strict=True)
            whole = Pairs(*(None if c[0] is None else np.concatenate(c) for c in columns))  # type: ignore[arg-type]
            threads = (first_id + whole.targets) % all_threads
            order = np.argsort(threads if whole.numbers is None else whole.numbers, kind="stable")
            values, in_order = np.empty((len(names), len(whole))), whole.only(order)
            values[:, order] = [varied.values_at(circuit, projection, n, in_order) for n in names]
            for_ranks = np.split(
                values, np.cumsum([len(each) for each in parts[:-1]], dtype=int), axis=1
            )
    return dict(zip(names, ranks.scatter(for_ranks), strict=True))


def _links(
    sampler: Presampler,
    instance: Instance,
    index: int,
    pairs: Pairs,
    first_id: int,
    computed: dict[str, Array],
) -> Links:
    circuit, projection, values = (
        instance.circuit,
        instance.circuit.projections[index],
        {**computed},
    )
    for name in (each for each in ("weight", "delay") if each not in computed):
        if isinstance(given := getattr(projection, name), Distribution):
            possible, random = (
                varied.cut_off(circuit, name, given),
                instance.link_stream(name, index),
            )
            values[name] = sampler.for_synapses(possible, first_id + pairs.targets, random)
        else:
            with blaming(projection):
                values[name] = varied.values_at(circuit, projection, name, pairs)
    check_longest_delay(circuit, projection, values["delay"].max(initial=0))
    # As NEST rounds: half a step goes up.
    steps = np.maximum(np.floor(values["delay"] / circuit.resolution + 0.5 + 1e-9), 1)
    return Links(pairs.sources, pairs.targets, values["weight"], steps.astype(np.int64))
