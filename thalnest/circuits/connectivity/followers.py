"""The parameters of synapses that must stay equal to one of their target cell's."""

from thalnest.circuits.connectivity import receptors
from thalnest.circuits.connectivity.projections import Projection
from thalnest.circuits.contents import Contents
from thalnest.circuits.populations import acting_on
from thalnest.core.errors import InputError
from thalnest.nestml.synapses import synapse_info


def followers(circuit: Contents, projection: Projection) -> dict[str, str]:
    """The cell's parameter, by the name of the synapse's that follows it."""
    found = receptors.declared_followers(circuit, projection)
    decay = receptors.inactivation_time(projection) and receptors.decay_of(circuit, projection)
    if decay and projection.synapse and decay.parameters == {decay.name}:
        can_follow = not synapse_info(projection.synapse.model).obstacle
        found |= {"tau_psc": decay.name} if can_follow else {}
    return found


def check_followers(circuit: Contents, target: str, name: str, levels: list[float]) -> None:
    """Refuses to change a cell's parameter on which synapses count, unless they can follow it."""
    for each in acting_on(circuit, target, Projection):
        following = [own for own, cell in followers(circuit, each).items() if cell == name]
        decay = receptors.inactivation_time(each) and receptors.decay_of(circuit, each)
        if decay and name in decay.parameters and "tau_psc" not in following:
            raise InputError(
                f"{decay.name} must stay equal to tau_psc of the synapses from {each.source}, so "
                f"{name} cannot change in a run; use TwoState or static synapses"
            )
        for level in levels if each.synapse and following else ():
            each.synapse.replace(**dict.fromkeys(following, level))  # type: ignore[union-attr]
