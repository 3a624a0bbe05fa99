"""Refuses changes, blocks, clamps and probes that their targets cannot take."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from thalnest.circuits.caps import check_below_cap
from thalnest.circuits.connectivity.receptors import (
    decay_time,
    inactivation_time,
    is_inhibitory,
    port_of,
    sign_in_nest,
)
from thalnest.circuits.connectivity.values import typical
from thalnest.circuits.contents import Contents
from thalnest.circuits.interventions import Block, Change, VoltageClamp
from thalnest.circuits.lookup import cells_of, of_kind, population_of
from thalnest.circuits.model_files import model_file, model_source
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.parts import Population, Probe, Projection
from thalnest.circuits.probes import FieldProbe, WeightProbe, WiringProbe
from thalnest.circuits.sampling import field_gains
from thalnest.circuits.slips import blaming
from thalnest.circuits.waveforms import extent
from thalnest.core.declarations import declarations, names_in, nest_name
from thalnest.core.errors import InputError, unknown

CLAMP_CURRENT = "I_clamp"


def check_interventions(circuit: Contents) -> None:
    changes = of_kind(circuit.changes, Change)
    for change in changes:
        with blaming(change):
            changed = {each.parameter for each in changes if each.target == change.target}
            check_decay_stays(circuit, change.target, nest_name(change.parameter))
            _check_change(change, population_of(circuit, change.target), changed)
    for block in of_kind(circuit.changes, Block):
        with blaming(block):
            _check_block(circuit, block)
    clamps = of_kind(circuit.drives, VoltageClamp)
    for clamp in clamps:
        with blaming(clamp):
            _check_clamp(clamp, population_of(circuit, clamp.target))
            check_below_cap(population_of(circuit, clamp.target), [clamp, *changes], {})
    _check_rivals(circuit, [*changes, *clamps])
    for probe in circuit.probes:
        with blaming(probe):
            _check_probe(circuit, probe)


def blocked_projections(circuit: Contents, block: Block) -> list[int]:
    """Their places in the circuit's list."""
    return [
        index
        for index, projection in _onto_target(circuit, block).items()
        if block.receptor is None or str(block.receptor).lower() in _receptor(circuit, projection)
    ]


def _onto_target(circuit: Contents, block: Block) -> dict[int, Projection]:
    return {
        index: each
        for index, each in enumerate(circuit.projections)
        if each.target == block.target and block.source in (None, each.source)
    }


def _receptor(circuit: Contents, projection: Projection) -> set[str]:
    """By its name, and by its number if that is how it was given."""
    source = model_source(population_of(circuit, projection.target).cell.model)
    port = port_of(typical(circuit, projection), source)
    names = (port.name if port else None, projection.receptor)
    return {str(name).lower() for name in names if name is not None}


def _check_block(circuit: Contents, block: Block) -> None:
    low, high = extent(block.share)
    if low < 0 or high > 1:
        raise InputError(f"its share must lie from 0 to 1, not at {low if low < 0 else high:g}")
    if not (candidates := _onto_target(circuit, block).values()):
        raise InputError(f"no projection leads from {block.source or 'anywhere'} to {block.target}")
    if not blocked_projections(circuit, block):
        receptors = {name for each in candidates for name in _receptor(circuit, each)}
        raise unknown("receptor of these synapses", str(block.receptor), receptors, in_full=True)


def check_settable(
    population: Population, name: str, levels: list[float], changed: Iterable[str]
) -> None:
    """Refuses values that break a guard of the cell.

    NEST itself checks its own cells, and a guard that ties the value to another that may differ
    from the cell's: one that is `changed` as well, or one of the population.
    """
    cell = population.cell
    if refusal := model_file(cell.model).refusal_to_set(name):
        raise refusal
    if name not in type(cell).model_fields or name_in_nest(cell.model):
        return
    others = {*changed, *population.initial, *population.per_cell} - {name}
    guards = (names_in(each.guard) for each in model_file(cell.model).variables.values())
    if not any(name in guard and others & guard for guard in guards):
        for level in levels:
            cell.replace(**{name: level})


def check_decay_stays(circuit: Contents, target: str, name: str) -> None:
    """Some synapses count on their receptor decaying with their own `tau_psc`."""
    for each in circuit.projections:
        if each.target == target and inactivation_time(each) is not None:
            decay = decay_time(typical(circuit, each), population_of(circuit, target))
            if decay and decay[0] == name:
                raise InputError(
                    f"{name} must stay equal to tau_psc of the synapses from {each.source}, which "
                    "cannot change in a run; use TwoState or static synapses"
                )


def _check_change(change: Change, population: Population, changed: set[str]) -> None:
    if not 0 <= change.precision < 1:
        raise InputError(f"its precision must be a share from 0 to 1, not {change.precision:g}")
    if name_in_nest(population.cell.model):
        return
    file, name = model_file(population.cell.model), nest_name(change.parameter)
    if name in file.state:
        cure = "use a VoltageClamp" if name == "V_m" else "set it between the parts of a live run"
        raise InputError(f"{name} is a state variable, which the equations move; {cure}")
    if name not in file.parameters:
        raise unknown("parameter", name, file.parameters, in_full=True)
    is_smooth = not isinstance(change.waveform, float | tuple)
    if is_smooth and (kind := file.parameters[name].unit) in ("integer", "boolean"):
        raise InputError(f"{name} is of the type {kind}, so it can only change in steps")
    if change.waveform != ():
        check_settable(population, name, list(extent(change.waveform)), changed)


def _check_clamp(clamp: VoltageClamp, population: Population) -> None:
    if name := name_in_nest(population.cell.model):
        raise InputError(
            f"a clamp needs the model's equations, and NEST keeps those of {name} to itself; "
            "use its NESTML version, through nestml_cell"
        )
    if not re.search(r"^\s*V_m'\s*=", model_source(population.cell.model), re.MULTILINE):
        raise InputError("its model has no equation V_m' = ...; call the potential V_m")


def _check_rivals(circuit: Contents, parts: list[Change | VoltageClamp]) -> None:
    claimed: dict[Hashable, list[int]] = defaultdict(list)
    for part in parts:
        name = part.parameter if isinstance(part, Change) else "the potential"
        cells = cells_of(circuit, part)
        if len(shared := np.intersect1d(claimed[part.target, name], cells)):
            raise InputError(
                f"{name} of cell {shared[0]:g} in {part.target} is given two courses in time; "
                "join them in one waveform"
            )
        claimed[part.target, name] += cells.tolist()


def _check_probe(circuit: Contents, probe: Probe | FieldProbe | WiringProbe | WeightProbe) -> None:
    if isinstance(probe, FieldProbe):
        _check_field(circuit, probe)
    elif isinstance(probe, Probe):
        clamped = {each.target for each in of_kind(circuit.drives, VoltageClamp)}
        if CLAMP_CURRENT in probe.variables and probe.target not in clamped:
            source = model_source(population_of(circuit, probe.target).cell.model)
            if CLAMP_CURRENT not in source:
                raise InputError(f"{CLAMP_CURRENT} needs a VoltageClamp among the circuit's drives")
    else:
        ends = probe.source, probe.target
        if not (probed := [p for p in circuit.projections if (p.source, p.target) == ends]):
            raise InputError(f"no projection leads from {probe.source} to {probe.target}")
        if isinstance(probe, WeightProbe):
            _check_signs(circuit, probed)
        if sum((p.source, p.target) == ends for p in of_kind(circuit.probes, type(probe))) > 1:
            raise InputError("there are two of them; name all their cells in one")


def _check_signs(circuit: Contents, probed: list[Projection]) -> None:
    """NEST has a negative weight for both, so the recorded ones could not be told apart."""
    has_magnitudes = any(sign_in_nest(circuit, each) < 0 for each in probed)
    if has_magnitudes and any(is_inhibitory(typical(circuit, each)) for each in probed):
        raise InputError(
            "its projections inhibit both by a receptor's name and by a negative weight; "
            "write them all in one of these ways"
        )


def _check_field(circuit: Contents, probe: FieldProbe) -> None:
    if probe.distance <= 0 or probe.resistivity <= 0:
        raise InputError("its distance and its resistivity must be above 0")
    field_gains(circuit, probe)
    if not (source := model_source(population_of(circuit, probe.target).cell.model)):
        for name in probe.currents or ():
            if not name.startswith("I"):  # NEST does not tell the units of its own models
                raise InputError(f"{name} is no current; those of NEST's models begin with I")
        return
    blocks = declarations(source)
    units = {each.name: each.unit for each in (*blocks["state"], *blocks["equations"])}
    if probe.currents is None and "I_syn" not in units:
        raise InputError(
            "its model cannot record I_syn; declare that as a recordable inline, or name the "
            "synaptic currents with currents=[...]"
        )
    for name in probe.currents or ["I_syn"]:
        if name not in units:
            raise unknown("recordable current", name, units, in_full=True)
        if not re.fullmatch(r"[fpnum]?A", units[name]):
            raise InputError(f"{name} is declared in {units[name]}, and is no current in pA")
