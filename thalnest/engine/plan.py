"""Which projections can have one synapse stand for all of a source's."""

from thalnest.circuits import Block, Circuit, Projection, WeightProbe
from thalnest.circuits.connectivity.rules import expected_synapses, is_symmetric, rule_name
from thalnest.circuits.intervention_checks import blocked_projections
from thalnest.circuits.lookup import of_kind, population_of
from thalnest.circuits.model_files import model_source
from thalnest.circuits.models.nest import name_in_nest
from thalnest.core.declarations import post_ports
from thalnest.core.number_checks import is_number
from thalnest.engine.connect.rules import is_bernoulli
from thalnest.engine.seeds import draws_random_numbers

FEWEST_TARGETS = 4  # of a source on one thread; with fewer, nothing is gained
_FOLLOW_THEIR_SOURCE = {"static_synapse", "tsodyks_synapse", "tsodyks2_synapse"}


def has_weight_probe(circuit: Circuit, projection: Projection) -> bool:
    probed = {(each.source, each.target) for each in of_kind(circuit.probes, WeightProbe)}
    return (projection.source, projection.target) in probed


def stay_equal(circuit: Circuit, index: int) -> bool:
    """Whether a source's synapses here do, reach NESTML cells, and are not probed or blocked."""
    projection = circuit.projections[index]
    return (
        is_number(projection.weight)
        and is_number(projection.delay)
        and _follows_its_source(projection)
        and not name_in_nest(population_of(circuit, projection.target).cell.model)
        and not has_weight_probe(circuit, projection)
        and not any(
            index in blocked_projections(circuit, b) for b in of_kind(circuit.changes, Block)
        )
    )


def needs_its_pairs_listed(circuit: Circuit, index: int) -> bool:
    """A draft pays for itself where it spares synapses that have a state."""
    each = circuit.projections[index]
    if not each.synapse or not rule_name(each.rule) or is_bernoulli(each.rule):
        return False
    sources, targets = circuit.sizes[each.source], circuit.sizes[each.target]
    fan_out = expected_synapses(each.rule, sources, targets) / sources
    return fan_out >= FEWEST_TARGETS and stay_equal(circuit, index) and not is_symmetric(each.rule)


def _follows_its_source(projection: Projection) -> bool:
    if not projection.synapse:
        return True
    if name := name_in_nest(projection.synapse.model):
        return name in _FOLLOW_THEIR_SOURCE
    source = model_source(projection.synapse.model)
    return not post_ports(source) and not draws_random_numbers(source)
