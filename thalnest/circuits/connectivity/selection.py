"""Which projections a part means by a source, a target, a receptor and a compartment."""

from typing import Any

from thalnest.circuits.connectivity.projections import Projection
from thalnest.circuits.connectivity.receptors import receptor_names, site_of_synapses
from thalnest.circuits.contents import Contents
from thalnest.circuits.populations import acting_on, site_of
from thalnest.core.errors import InputError, unknown


def selects(circuit: Contents, part: Any, projection: Projection) -> bool:
    if not _leads_there(circuit, part, projection):
        return False
    receptor = part.receptor
    return receptor is None or str(receptor).lower() in receptor_names(circuit, projection)


def selected(circuit: Contents, part: Any) -> list[Projection]:
    """Refuses a part that means no projection."""
    reaching = acting_on(circuit, part.target, Projection)
    if not (reaching := [each for each in reaching if _leads_there(circuit, part, each)]):
        end = part.target + f" at {part.at}" * bool(part.at)
        raise InputError(f"no projection leads from {part.source or 'anywhere'} to {end}")
    if not (found := [each for each in reaching if selects(circuit, part, each)]):
        known = {name for each in reaching for name in receptor_names(circuit, each)}
        raise unknown("receptor of these synapses", str(part.receptor), known, in_full=True)
    return found


def _leads_there(circuit: Contents, part: Any, projection: Projection) -> bool:
    if projection.target != part.target or part.source not in (None, projection.source):
        return False
    return part.at is None or site_of(circuit, part) == site_of_synapses(circuit, projection)
