"""What a checkpoint can hold."""

from collections.abc import Iterator

from thalnest.circuits import Circuit, Synapse
from thalnest.circuits.contents import described
from thalnest.circuits.models.nest import name_in_nest
from thalnest.core.errors import InputError
from thalnest.engine.plan import is_pooled
from thalnest.nestml.info import model_info

# All that changes in these synapses of NEST, but for the time of their last spike.
STATES_IN_NEST: dict[str, list[str]] = {
    "static_synapse": [],
    "bernoulli_synapse": [],
    "tsodyks_synapse": ["x", "y", "u"],
    "tsodyks2_synapse": ["x", "u"],
    "quantal_stp_synapse": ["a", "u"],
    "ht_synapse": ["P"],
    "stdp_synapse": ["weight", "Kplus"],
    "stdp_triplet_synapse": ["weight", "Kplus", "Kplus_triplet"],
    "stdp_nn_pre_centered_synapse": ["weight", "Kplus"],
    "stdp_nn_restr_synapse": ["weight"],
    "stdp_nn_symm_synapse": ["weight"],
    "stdp_pl_synapse_hom": ["weight", "Kplus"],
    "stdp_synapse_hom": ["weight", "Kplus"],
    "jonke_synapse": ["weight", "Kplus"],
    "vogels_sprekeler_synapse": ["weight", "Kplus"],
}


def check_savable(circuit: Circuit, solver: str, is_extended: bool = False) -> None:
    if obstacles := list(_obstacles(circuit, solver, is_extended)):
        raise InputError(f"a checkpoint cannot hold {'; nor '.join(obstacles[:3])}")


def _obstacles(circuit: Circuit, solver: str, is_extended: bool) -> Iterator[str]:
    if solver != "fast":
        yield "a run on the reference solver, whose cells hide their input: use the fast solver"
    if is_extended:
        yield "the nodes that extend= adds: make them parts of the circuit"
    for population in circuit.populations:
        if name := name_in_nest(population.cell.model):
            yield f"the population {population.name}, of NEST's own {name}: use a NESTML cell"
    for each in circuit.projections:
        is_in_nest = each.synapse and not is_pooled(circuit, each, "fast")
        if each.synapse and is_in_nest and (obstacle := _obstacle_in(each.synapse)):
            yield f"{described(each)}, whose synapse {obstacle}"


def _obstacle_in(synapse: Synapse) -> str | None:
    if name := name_in_nest(synapse.model):
        known = ", ".join(STATES_IN_NEST)
        return None if name in STATES_IN_NEST else f"{name} hides its state: use one of {known}"
    file = model_info(synapse.model)
    if file.post_ports:
        return (
            f"{file.name} learns, and so puts its target on the reference solver: use one of "
            'NEST\'s, as in synapse="stdp_synapse"'
        )
    if file.is_stochastic:
        return f"{file.name} draws numbers in NESTML's generated code: give it no timestep()"
    for name, variable in file.state.items():
        if variable.is_vector or variable.unit == "string":
            return f"{file.name} has the state {name}, which is not one number: write it as such"
    return None
