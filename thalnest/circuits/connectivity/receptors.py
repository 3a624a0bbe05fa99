"""Where a projection arrives in its target's model, and how fast its effect decays there."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from thalnest.circuits.connectivity.values import strongest_weight
from thalnest.circuits.contents import Contents
from thalnest.circuits.populations import model_of, population_of, range_in_cells, site_of
from thalnest.core.errors import InputError, unknown
from thalnest.nestml.conductances import RECEPTOR, SYNAPSES, Opening, conductance_of
from thalnest.nestml.graph.synapse import REVERSAL
from thalnest.nestml.info import model_info
from thalnest.nestml.synapses import synapse_info
from thalnest.nestml.syntax import Port

if TYPE_CHECKING:
    from thalnest.circuits.connectivity.projections import Projection


class Decay(NamedTuple):
    name: str  # of its time constant, for messages
    parameters: set[str]  # on which that depends
    times: tuple[float, float]  # the least and the greatest among the cells, in ms


def is_inhibitory(circuit: Contents, projection: Projection) -> bool:
    return strongest_weight(circuit, projection) < 0


def receptor_of(circuit: Contents, projection: Projection) -> str | int | None:
    """The receptor that it names. With `at`, that is the name which its port has in the model."""
    receptor, at = projection.receptor, projection.at
    if at is None or _brings_its_own(projection):
        return receptor
    if isinstance(receptor, int):
        raise InputError("at= goes with the name of a receptor, and not with a number")
    model, site = model_of(circuit, projection.target), site_of(circuit, projection)
    compartments = model.compartments
    ports = [each for each in model.spike_ports if compartments.site_of(each.name) == site]
    names = [compartments.plain(each.name).lower() for each in ports]
    if not ports:
        raise InputError(f"{at} has no receptors; give that compartment one, or choose another")
    if receptor is None and any(each.sign for each in ports):
        return None  # the fast solver takes just one signed pair, and the weight's sign finds it
    if receptor is None and len(ports) > 1:
        raise InputError(
            f"{at} has several receptors; name one of {', '.join(names)} with receptor="
        )
    name = compartments.name_at(receptor or ports[0].name, at)
    if compartments.plain(name).lower() not in names:
        raise unknown(f"receptor at {at}", str(receptor), names, in_full=True)
    return name


def _gives_conductance(projection: Projection) -> bool:
    return bool(projection.synapse and synapse_info(projection.synapse.model).has_conductance)


def _brings_its_own(projection: Projection) -> bool:
    """Whether its synapse is its own receptor, with a conductance and a reversal potential."""
    return projection.receptor is None and _gives_conductance(projection)


def opening_of(circuit: Contents, projection: Projection) -> Opening | None:
    """Where the target takes the conductance of its synapses, if they give one."""
    if not (projection.synapse and _gives_conductance(projection)):
        return None
    if projection.receptor is None:
        if REVERSAL not in model_info(projection.synapse.model).parameters:
            raise InputError(
                f"its synapse gives a conductance, but has no parameter {REVERSAL}; add that, or "
                "name the receptor= of the cell whose conductance it is"
            )
        return Opening(SYNAPSES, site_of(circuit, projection) or "")
    if REVERSAL in projection.synapse._chosen_values():
        raise InputError(f"a receptor has its own reversal potential; leave out it or {REVERSAL}")
    if not (port := port_of(circuit, projection)):
        raise InputError("its synapse gives a conductance; leave out receptor=, or give its name")
    return Opening(RECEPTOR, conductance_of(model_of(circuit, projection.target), port.name))


def declared_followers(circuit: Contents, projection: Projection) -> dict[str, str]:
    """The cell's namesakes of those parameters that the synapse's file says follow them."""
    names = model_info(projection.synapse.model).followers if projection.synapse else []
    if not names or _brings_its_own(projection):
        return {}
    model, site = model_of(circuit, projection.target), site_of_synapses(circuit, projection)
    found = {name: model.compartments.name_at(name, site) for name in names}
    return {own: of_cell for own, of_cell in found.items() if of_cell in model.parameters}


def fixed_receptor(circuit: Contents, projection: Projection) -> str | int | None:
    """Its receptor, if that and not the sign of the weight decides whether it excites."""
    if (named := receptor_of(circuit, projection)) or not (port := port_of(circuit, projection)):
        return named
    model = model_of(circuit, projection.target)
    return port.name if not port.sign and model.feeds_a_conductance(port.name) else None


def site_of_synapses(circuit: Contents, projection: Projection) -> str | None:
    """The compartment of its port, or None for the first."""
    if _brings_its_own(projection):
        return site_of(circuit, projection)
    port = port_of(circuit, projection)
    return model_of(circuit, projection.target).compartments.site_of(port.name) if port else None


def port_of(circuit: Contents, projection: Projection) -> Port | None:
    """The spike port that it names, or else the one that takes weights of its sign."""
    if _brings_its_own(projection):
        return None
    ports, receptor = (
        model_of(circuit, projection.target).spike_ports,
        receptor_of(circuit, projection),
    )
    if isinstance(receptor, int) and receptor and not any(p.sign or p.length for p in ports):
        ports = ports[receptor - 1 : receptor]
    elif receptor:
        ports = [each for each in ports if each.name.lower() == str(receptor).lower()]
    else:
        other_sign = "excitatory" if is_inhibitory(circuit, projection) else "inhibitory"
        ports = [each for each in ports if each.sign != other_sign]
    return ports[0] if len(ports) == 1 else None


def receptor_names(circuit: Contents, projection: Projection) -> set[str]:
    """The names by which a Block may mean a projection's receptor: its port's, or its number."""
    port, model = port_of(circuit, projection), model_of(circuit, projection.target)
    names = (port and port.name, port and model.compartments.plain(port.name), projection.receptor)
    return {str(name).lower() for name in names if name is not None}


def check_receptor(circuit: Contents, projection: Projection) -> None:
    """NEST itself judges its own cells, numbered receptors and vectors of ports."""
    ports, receptor = (
        model_of(circuit, projection.target).spike_ports,
        receptor_of(circuit, projection),
    )
    if _brings_its_own(projection):
        return
    if not ports and model_of(circuit, projection.target).name:
        raise InputError(
            f"the cell of {projection.target} has no receptor; add one, as in "
            'cell.adding(mechanism("AMPA")), or a spike port to its NESTML'
        )
    if not ports or any(each.length for each in ports) or isinstance(receptor, int):
        return
    names = [each.name for each in ports]
    if receptor and not port_of(circuit, projection):
        raise unknown(f"receptor of {projection.target}", receptor, names, in_full=True)
    if not (receptor or any(each.sign for each in ports) or len(ports) == 1):
        raise InputError(
            f"{projection.target} has several receptors; choose from {', '.join(names)}, as in "
            f'receptor="{names[0]}", and give the weight as a magnitude'
        )


def weight_sum_of(circuit: Contents, projection: Projection) -> str | None:
    """The parameter of the target that must hold the sum of the weights on this port, if any."""
    sums = model_of(circuit, projection.target).weight_sums
    port = port_of(circuit, projection) if sums and not _gives_conductance(projection) else None
    return sums.get(port.name.lower()) if port else None


def sign_in_nest(circuit: Contents, projection: Projection) -> int:
    """A named inhibitory port shares its number with an excitatory one, and is reached by sign."""
    port = port_of(circuit, projection) if projection.receptor else None
    return -1 if port and port.sign == "inhibitory" else 1


def inactivation_time(projection: Projection) -> float | None:
    """The `tau_psc` in ms of a synapse that needs its target to decay with that."""
    if not (synapse := projection.synapse) or _gives_conductance(projection):
        return None
    # A class with fields of its own may leave some parameters to the file.
    return (model_info(synapse.model).defaults | dict(synapse)).get("tau_psc") or None


def decay_of(circuit: Contents, projection: Projection) -> Decay | None:
    """The decay at a projection's receptor, if all that this feeds has one known time constant."""
    port, target = port_of(circuit, projection), population_of(circuit, projection.target)
    formulas = model_info(target.cell.model).decay_times(port.name) if port else []
    ranges = [found for each in formulas if (found := range_in_cells(each, target))]
    differ = (not all(map(math.isclose, each, ranges[0])) for each in ranges)
    if not ranges or len(ranges) < len(formulas) or any(differ):
        return None
    inputs = sorted({name for each in formulas for name in each.inputs})
    name = "a decay time" + f" (from {' and '.join(inputs)})" * bool(inputs)
    return Decay(formulas[0].expr.name or name, set(inputs), ranges[0])
