"""Fits any cell into the network: where its synapses go, and what the stages change in it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thalnest.circuits import Cell, Projection
from thalnest.core.errors import InputError, unknown
from thalnest.mechanisms.cell import ComposedCell
from thalnest.nestml.info import model_info
from thalnest.papers.krishnan2016.cells import BETA
from thalnest.papers.krishnan2016.pathways import CORTICAL, PATHWAYS, Pathway
from thalnest.papers.krishnan2016.presets import CELLS

PUBLISHED = {"py": CELLS["py"], "in": CELLS["interneuron"], "tc": CELLS["tc"], "re": CELLS["re"]}
_SIGNED_PORTS = {"ampa": "excitation", "gaba_a": "inhibition"}  # as some cells call their receptors


def names_in(cell: Cell, *plain: str) -> list[str]:
    """The cell's parameters that have one of these plain names, in all its compartments."""
    model = model_info(cell.model)
    names = (name for each in plain for name in model.compartments.names_in_all(each))
    return [name for name in names if name in model.parameters]


def checked_cells(given: Any) -> dict[str, Cell]:
    if not isinstance(given, Mapping) or not all(isinstance(each, Cell) for each in given.values()):
        raise InputError(f"give cells as in {{'tc': my_cell}}, not as {given!r:.60}")
    for name in given.keys() - PUBLISHED.keys():
        raise unknown("population", str(name), PUBLISHED, in_full=True)
    return dict(given)


def as_reticular(cell: Cell) -> Cell:
    """Any cell gets the receptor kinetics of this network's, and keeps its channels and leaks."""
    values = 1 / BETA["ampa"], 1 / BETA["thalamic"], -70
    changes = {
        name: value
        for names in (("tau_AMPA", "tau_GABA_A", "E_GABA_A"), ("tau_syn_ex", "tau_syn_in", "E_in"))
        for plain, value in zip(names, values, strict=True)
        for name in names_in(cell, plain)
    }
    return cell.replace(**changes)


def checked_sites(at: Any) -> dict[Pathway, str]:
    """The compartment of each pathway that `at` names. A key with a receptor goes first."""
    example = "{('py', 'tc'): 'dend', ('re', 'tc', 'gaba_b'): 'dend'}"
    is_typed = isinstance(at, Mapping) and all(
        isinstance(key, tuple) and len(key) in (2, 3) and isinstance(site, str)
        for key, site in at.items()
    )
    if not is_typed:
        raise InputError(f"give at as in {example}, not as {at!r:.60}")
    sites: dict[Pathway, str] = {}
    keys = {each: (each.source, each.target, each.receptor) for each in PATHWAYS}
    for key in sorted(at, key=len):
        if not (meant := [each for each, own in keys.items() if own[: len(key)] == key]):
            raise unknown("pathway", str(key), map(str, keys.values()), in_full=True)
        sites |= dict.fromkeys(meant, at[key])
    return sites


def _sites_with(cell: Cell, receptor: str) -> dict[str | None, str]:
    """The name of that receptor in each compartment that has it. The first compartment is None."""
    model = model_info(cell.model)
    compartments, names = model.compartments, (receptor, _SIGNED_PORTS.get(receptor))
    ports = {each.name: compartments.plain(each.name).lower() for each in model.spike_ports}
    return {compartments.site_of(port): plain for port, plain in ports.items() if plain in names}


def connected(
    cell: Cell, pathway: Pathway, projection: Projection, at: str | None
) -> tuple[Cell, Projection]:
    """The cell with a receptor for the pathway, and its projection onto that."""
    compartments, found = model_info(cell.model).compartments, _sites_with(cell, pathway.receptor)
    usual = "dend" if pathway.target in CORTICAL and "dend" in compartments.further else None
    if at is not None:
        site = compartments.site(at)
    else:
        site = usual if usual in found else next(iter(found), usual)
    if site not in found:
        cell = _with_receptor(cell, pathway, site)
    receptor = found.get(site, pathway.receptor)
    return cell, replace(projection, receptor=receptor, at=site)


def _with_receptor(cell: Cell, pathway: Pathway, site: str | None) -> Cell:
    """It gets a copy of the receptor that it has elsewhere, or else of the published cell's."""
    if not isinstance(cell, ComposedCell):
        raise InputError(
            f"the cell of {pathway.target} has no receptor {pathway.receptor.upper()} at "
            f"{site or 'its first compartment'}; add that to it, or choose another place with at="
        )
    receptors = (
        mechanism
        for owner in (cell, PUBLISHED[pathway.target])
        for compartment in owner.compartments.values()
        for mechanism in compartment.mechanisms
        if pathway.receptor in (port.name.lower() for port in mechanism._fragment.info.spike_ports)
    )
    return cell.adding(next(receptors), at=site)


def require(cell: Cell, population: str, names: tuple[str, ...], cure: str) -> list[str]:
    """Like `names_in`, for parameters without which the stages would not be the model's."""
    if not (found := names_in(cell, *names)):
        raise InputError(
            f"the stages change {names[0]}, which the cell of {population} lacks; {cure}"
        )
    return found
