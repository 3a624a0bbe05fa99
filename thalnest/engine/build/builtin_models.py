"""Checks NEST's own neurons and synapses against the NEST that is installed."""

import re
from collections.abc import Sequence
from typing import Any

from thalnest.circuits import Change, Circuit
from thalnest.circuits.connectivity.receptors import sign_in_nest
from thalnest.circuits.connectivity.values import strongest_weight
from thalnest.circuits.contents import blaming
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.populations import acting_on
from thalnest.core.errors import InputError, unknown
from thalnest.engine.kernel.startup import import_nest

# iaf_psc_exp has an optional escape noise.
_NOISELESS = re.compile(r"(?!iaf_psc_exp$)(aeif|iaf|hh|glif|mat2|amat2|izhikevich|parrot|ht)(_|$)")


def check_nest_models(circuits: Sequence[Circuit]) -> None:
    for circuit in circuits:
        for population in circuit.populations:
            if name := name_in_nest(population.cell.model):
                changes = acting_on(circuit, population.name, Change)
                given = [*dict(population.cell), *population.initial, *population.per_cell]
                _check_neuron(name, [*given, *(e.parameter for e in changes if not e.source)])
        for each in circuit.projections:
            if each.synapse and (name := name_in_nest(each.synapse.model)):
                weight = sign_in_nest(circuit, each) * strongest_weight(circuit, each)
                with blaming(each):
                    _check_synapse(name, dict(each.synapse), weight)


def uses_noise_of_nest(circuit: Circuit) -> bool:
    """Whether one of NEST's own models in it may draw from the generators of the kernel."""
    neurons = filter(None, (name_in_nest(each.cell.model) for each in circuit.populations))
    synapses = [name_in_nest(each.synapse.model) for each in circuit.projections if each.synapse]
    is_stochastic = (name.startswith(("bernoulli", "quantal")) for name in filter(None, synapses))
    return any(is_stochastic) or not all(map(_NOISELESS.match, neurons))


def _defaults(name: str, kind: str, listed: str, given: list[str]) -> dict[str, Any]:
    nest = import_nest()
    if name not in (known := nest.GetKernelStatus(listed)):
        error = unknown(f"{kind} of NEST", name, known)
        if nest.build_info["have_mpi"]:
            raise InputError(f"{error} (to add one: thalnest build --mpi-nest --nest-model {name})")
        raise error
    defaults = dict(nest.GetDefaults(name))
    for key in given:
        if key == "tau_minus" and kind == "synapse" and key not in defaults:
            raise InputError(
                'NEST keeps tau_minus in the target; give its Population initial={"tau_minus": ...}'
            )
        if key not in defaults:
            raise unknown(f"parameter of {name}", key, defaults)
    return defaults


def _check_neuron(name: str, given: list[str]) -> None:
    defaults = _defaults(name, "neuron", "node_models", given)
    if defaults["element_type"] != "neuron":
        raise InputError(f"{name} is a device; use PoissonSources, SpikeSources, Drive or Probe")
    if "_ps" in name.replace("_psc", ""):
        raise InputError(
            f"{name} fires between time steps, which a circuit's synapses would ignore"
        )


def _check_synapse(name: str, given: dict[str, Any], weight: float) -> None:
    defaults = _defaults(name, "synapse", "synapse_models", list(given))
    if name.endswith("_hpc"):
        raise InputError(f"{name} cannot find a circuit's cells; use {name.removesuffix('_hpc')}")
    if name.startswith(("static_synapse_hom_w", "tsodyks_synapse_hom")):
        raise InputError(f"{name} takes no weight from a projection; use {name.split('_hom')[0]}")
    if weight * (limit := (defaults | given).get("Wmax", 0)) < 0:
        raise InputError(
            f"its weights would grow towards Wmax = {limit:g}, and so change their sign; write "
            f'nest_synapse("{name}", Wmax={-limit:g})'
        )
    if name == "gap_junction" or not defaults.get("has_delay", True):
        raise InputError(f"{name} carries no spikes; for electrical synapses, use GapJunctions")
