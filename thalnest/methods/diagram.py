"""What the figure of a circuit shows, as plain data."""

from typing import Any

from thalnest.circuits import Circuit, Population, Projection
from thalnest.circuits.connectivity import receptors
from thalnest.circuits.groups import groups_of
from thalnest.circuits.populations import population_of
from thalnest.methods.parts import kind_of
from thalnest.nestml.graph.synapse import REVERSAL
from thalnest.nestml.info import model_info

# A synapse whose reversal potential lies between these is drawn as neither kind.
_HIGHEST_INHIBITORY, _LOWEST_EXCITATORY = -55, -30  # mV


def diagram(circuit: Circuit) -> dict[str, Any]:
    """The groups, the links between them, and the kinds of input that each population gets."""
    groups = [
        {"name": name, "size": int(group.size), "is_source": not isinstance(group, Population)}
        for name, group in groups_of(circuit).items()
    ]
    links = [(each.source, each.target, _effect(circuit, each)) for each in circuit.projections]
    links += [
        (min(each.one, each.other), max(each.one, each.other), "gap junctions")
        for each in circuit.gap_junctions
    ]
    acting = (part for part in circuit.parts if kind_of(part).table in ("Inputs", "Interventions"))
    inputs = [(kind_of(part).name, part.target) for part in acting]
    return {
        "groups": groups,
        "links": list(map(list, dict.fromkeys(links))),
        "inputs": list(map(list, dict.fromkeys(inputs))),
    }


def _effect(circuit: Circuit, projection: Projection) -> str:
    port = receptors.port_of(circuit, projection)
    if port and port.sign:
        return port.sign
    if receptors.is_inhibitory(circuit, projection):
        return "inhibitory"
    if projection.synapse and not port and receptors.opening_of(circuit, projection):
        model: Any = projection.synapse
        name = REVERSAL
    elif receptor := receptors.fixed_receptor(circuit, projection):
        model = population_of(circuit, projection.target).cell
        name = f"E_{port.name if port else receptor}"
    else:
        return "excitatory"
    values = model_info(model.model).defaults | dict(model)
    reversal = next((value for key, value in values.items() if key.lower() == name.lower()), None)
    if not isinstance(reversal, int | float) or _HIGHEST_INHIBITORY < reversal < _LOWEST_EXCITATORY:
        return "other synapses"
    return "inhibitory" if reversal <= _HIGHEST_INHIBITORY else "excitatory"
