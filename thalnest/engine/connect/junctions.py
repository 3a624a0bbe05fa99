"""Makes the gap junctions of circuits whose cells exist."""

from collections import defaultdict
from functools import partial

from thalnest.circuits import Circuit, GapJunctions
from thalnest.circuits.connectivity.gap_junctions import coupled_site
from thalnest.circuits.connectivity.rules import expected_pairs
from thalnest.circuits.contents import described
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import model_of, population_of
from thalnest.core import launcher
from thalnest.core.errors import InputError, warn
from thalnest.engine.connect.rules import connect_groups, connect_ids
from thalnest.engine.instance import Instance, Nodes, refused
from thalnest.engine.life_cycle import Handler, Kernel
from thalnest.engine.plan import Resources

_BYTES_PER_JUNCTION, _NOTABLE_FRACTION = 50, 0.01


class Junctions(Handler):
    kinds = (GapJunctions,)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        for instance in kernel.instances:
            for index, junctions in enumerate(instance.circuit.gap_junctions):
                try:
                    self._couple(instance, index)
                except kernel.nest.NESTError as error:
                    hint = " Both cells need a model with V_m and a continuous port I_gap."
                    hint *= "gap junction" in str(error)
                    raise InputError(f"{refused(described(junctions), error)}{hint}") from error
            _warn_of_lag(instance)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        return _BYTES_PER_JUNCTION * sum(_count(circuit, each) for each in circuit.gap_junctions)

    def _couple(self, instance: Instance, index: int) -> None:
        nest, junctions = self.kernel.nest, instance.circuit.gap_junctions[index]
        one, other = instance.groups[junctions.one], instance.groups[junctions.other]
        synapse = {"weight": float(junctions.conductance), "synapse_model": "gap_junction"}
        if _can_couple_directly(one, other):
            synapse |= {"synapse_model": "thal_direct_junction", "delay": nest.resolution}
        if pairs := instance.junctions.get(index):
            ids = one.first_id + pairs[0], other.first_id + pairs[1]
            connect_ids(nest, *ids, synapse, both_ways=True)
        else:
            stream = partial(instance.link_stream, "junctions", index)
            rule = junctions.wiring
            if pairs := connect_groups(nest, one, other, rule, synapse, stream, both_ways=True):
                instance.note_result(described(junctions), *pairs)


def _warn_of_lag(instance: Instance) -> None:
    """Only the fast solver corrects for the half step by which a partner's potential is old."""
    circuit, conductances = instance.circuit, defaultdict[str, float](float)
    for each in circuit.gap_junctions:
        for name in {each.one, each.other}:
            if not instance.groups[name].defaults.get("has_gap_junctions"):
                conductances[name] += (
                    each.conductance * _count(circuit, each) / size_of(circuit, name)
                )
    for name, conductance in conductances.items():
        added, share = conductance * circuit.resolution / 2, ""
        capacitance = model_of(circuit, name).compartments.name_at(
            "C_m", coupled_site(circuit, name)
        )
        if type(instance.groups[name].defaults.get(capacitance)) is float:
            own = instance.first_values(population_of(circuit, name), capacitance).mean()
            if added < _NOTABLE_FRACTION * own:
                continue
            share = f", which is {added / own:.0%} of C_m"
        if added:
            warn(
                f"the gap junctions of {name} lag by half a time step, which slows each cell like "
                f"a further {added:.2g} pF{share}; use a finer resolution, or NESTML cells on the "
                "fast solver"
            )


def _count(circuit: Circuit, junctions: GapJunctions) -> float:
    """The expected pairs. Within a population, NEST's rules make each in both directions."""
    size = size_of(circuit, junctions.other)
    pairs = expected_pairs(circuit, junctions.one, junctions.other, junctions.wiring, size)
    if junctions.one != junctions.other:
        return pairs
    if callable(junctions.wiring):
        return 2 * pairs
    return pairs - size if junctions.rule is None else pairs  # no cell is joined to itself


def _can_couple_directly(*groups: Nodes) -> bool:
    """Within one process, cells on the fast solver read each other's potentials themselves."""
    are_fast = all(each.defaults.get("has_gap_junctions") for each in groups)
    return are_fast and launcher.rank_count() == 1
