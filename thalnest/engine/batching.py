"""How many circuits can share a kernel, so that each gives what it would give alone."""

from thalnest.circuits import Circuit
from thalnest.circuits.connectivity.rules import is_drawn_by_nest
from thalnest.circuits.contents import of_kind
from thalnest.circuits.weight_factors import WeightFactor
from thalnest.engine.build.builtin_models import uses_noise_of_nest
from thalnest.engine.plan import draws_values, is_pooled
from thalnest.nestml.info import model_info

# Enough to keep the vector solver full, and few enough that little is lost with one batch.
NODES_PER_BATCH, MOST_RUNS_PER_BATCH = 8192, 2048
_MOST_BLOCKED_RUNS = 16  # a kernel has room for only so many


def room_needed(circuit: Circuit, solver: str, threads: int) -> int:
    """The nodes of a batch that a circuit takes up."""
    least = NODES_PER_BATCH // _MOST_BLOCKED_RUNS if of_kind(circuit, WeightFactor) else 1
    if _draws_from_the_kernel(circuit, solver) or (threads > 1 and _is_wired_by_thread(circuit)):
        least = NODES_PER_BATCH
    return max(least, sum(circuit.sizes.values()))


def _draws_from_the_kernel(circuit: Circuit, solver: str) -> bool:
    """A kernel has one seed, but each run's noise must follow its own."""
    models = [each.cell.model for each in circuit.populations]
    in_nest = (each for each in circuit.projections if not is_pooled(circuit, each, solver))
    models += [each.synapse.model for each in in_nest if each.synapse]
    return uses_noise_of_nest(circuit) or any(model_info(each).is_stochastic for each in models)


def _is_wired_by_thread(circuit: Circuit) -> bool:
    """NEST wires each cell from its thread's stream, and neighbours would shift the threads."""
    rules = [each.rule for each in circuit.projections] + [g.wiring for g in circuit.gap_junctions]
    return any(map(is_drawn_by_nest, rules)) or draws_values(circuit)
