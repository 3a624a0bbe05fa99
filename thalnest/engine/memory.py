"""Refuses a circuit that cannot fit in memory, before anything is built."""

from functools import lru_cache
from pathlib import Path

import psutil

from thalnest.circuits import Block, Change, Circuit, PoissonSources, Probe
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import expected_nearby, expected_synapses
from thalnest.circuits.connectivity.values import longest_delay
from thalnest.circuits.lookup import count_of, geometry_between, of_kind, population_of
from thalnest.circuits.model_files import model_source
from thalnest.circuits.parts import Rule
from thalnest.circuits.sampling import samplings
from thalnest.core.errors import InputError
from thalnest.engine.connect.presampling import drafted_projections
from thalnest.engine.connect.rules import is_bernoulli
from thalnest.engine.kernel.devices import WINDOW_STEPS
from thalnest.engine.plan import needs_its_pairs_listed, stay_equal

# Measured peaks, rounded up.
_BYTES_PER_SYNAPSE = 50
_BYTES_PER_DYNAMIC_SYNAPSE = 150
_BYTES_PER_DRAFTED_SYNAPSE = 140  # on top of those
_BYTES_PER_SHARED_SYNAPSE, _BYTES_PER_ARBOR = 12, 600
_BYTES_PER_CELL = 2500
_BYTES_PER_LIVE_CELL = 35_000  # on top, for NEST's own spike recorder
_BYTES_PER_GATE = 1000
_BYTES_PER_SOURCE = 300
_BYTES_PER_EVENT = 64  # of the input spikes and samples of one window
_BYTES_PER_CELL_AND_DELAY_STEP = 48
_FIELD_VARIABLES = 3  # at most, for each cell


def bytes_needed(
    circuit: Circuit, is_live: bool = False, solver: str = "fast", threads: int = 1
) -> float:
    """The threads are those of all ranks."""
    synapses = _synapse_bytes(circuit, solver, threads)
    return synapses + _node_bytes(circuit, is_live) + _window_bytes(circuit)


def _expected(circuit: Circuit, rule: Rule, source: str, target: str, count: int) -> float:
    """The synapses onto `count` cells. A rule by distance is drafted for all of them."""
    if isinstance(rule, DistanceRule):
        return expected_nearby(rule, geometry_between(circuit, source, target, rule))
    return expected_synapses(rule, circuit.sizes[source], count)


def _bytes_per_synapse(circuit: Circuit, index: int, solver: str, threads: int) -> float:
    each = circuit.projections[index]
    whole = _BYTES_PER_DYNAMIC_SYNAPSE if each.synapse else _BYTES_PER_SYNAPSE
    has_pairs = is_bernoulli(each.rule) or needs_its_pairs_listed(circuit, index)
    if solver != "fast" or not has_pairs or not stay_equal(circuit, index):
        return whole
    if _may_count_arrivals(population_of(circuit, each.target).cell.model):
        return whole
    sources, targets = circuit.sizes[each.source], circuit.sizes[each.target]
    per_arbor = expected_synapses(each.rule, sources, targets) / sources / threads
    return min(whole, _BYTES_PER_SHARED_SYNAPSE + _BYTES_PER_ARBOR / max(per_arbor, 1))


def _may_count_arrivals(model: str) -> bool:
    """Such a cell needs each of its synapses. No built-in one does so."""
    return model.endswith(".nestml") and _counts_arrivals(model_source(model))


@lru_cache(maxsize=64)
def _counts_arrivals(source: str) -> bool:
    from thalnest.nestml.graph.read import read_model
    from thalnest.nestml.graph.values import Remarks
    from thalnest.nestml.parser import parse

    try:
        return bool(read_model(parse(source), Remarks()).step.counted_ports)
    except InputError:
        return False  # compiling it will say what is wrong


def _synapse_bytes(circuit: Circuit, solver: str, threads: int) -> float:
    total, drafted = 0.0, drafted_projections(circuit)
    silent = {sources.name for sources in circuit.sources if sources.is_silent}
    for index, each in enumerate(circuit.projections):
        size = _bytes_per_synapse(circuit, index, solver, threads)
        size = size * (each.source not in silent) + _BYTES_PER_DRAFTED_SYNAPSE * (index in drafted)
        if size:
            count = count_of(circuit, each)
            total += size * _expected(circuit, each.rule, each.source, each.target, count)
    for gap in circuit.gap_junctions:
        count = circuit.sizes[gap.other]
        total += _BYTES_PER_SYNAPSE * _expected(circuit, gap.wiring, gap.one, gap.other, count)
    return total


def _node_bytes(circuit: Circuit, is_live: bool) -> float:
    longest = max((longest_delay(circuit, each) for each in circuit.projections), default=0)
    per_cell = _BYTES_PER_CELL + circuit.steps_in(longest) * _BYTES_PER_CELL_AND_DELAY_STEP
    per_cell += _BYTES_PER_LIVE_CELL * is_live
    cell_count = sum(population.size for population in circuit.populations)
    source_count = sum(sources.size for sources in circuit.sources)
    gate_count = sum(circuit.sizes[each.target] for each in of_kind(circuit.changes, Block))
    return cell_count * per_cell + source_count * _BYTES_PER_SOURCE + gate_count * _BYTES_PER_GATE


def _window_bytes(circuit: Circuit) -> float:
    poisson = of_kind(circuit.sources, PoissonSources)
    spikes_per_step = sum(s.size * s.peak_rate for s in poisson) * circuit.resolution / 1000
    samples = sum(
        count_of(circuit, each.probe)
        * (len(each.probe.variables) if isinstance(each.probe, Probe) else _FIELD_VARIABLES)
        / circuit.steps_in(each.interval)
        for each in samplings(circuit)
    )
    with_own_noise = [*circuit.drives, *of_kind(circuit.changes, Change)]
    samples += sum(circuit.sizes[each.target] for each in with_own_noise)
    return (spikes_per_step + samples) * WINDOW_STEPS * _BYTES_PER_EVENT


def bytes_available() -> int:
    """The machine's free memory, or less if a container or a batch system sets a limit."""
    limits = [psutil.virtual_memory().available]
    groups = Path("/proc/self/cgroup")
    for line in groups.read_text().splitlines() if groups.exists() else []:
        _, controllers, group = line.split(":", 2)
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            limit = Path("/sys/fs/cgroup", controllers, str(folder).lstrip("/"), name)
            if limit.is_file() and (text := limit.read_text().strip()).isdigit():
                limits.append(int(text))
    return int(min(limits))


def check_memory(needed: float) -> None:
    if needed > (available := bytes_available()):
        raise InputError(
            f"this run needs about {needed / 1e9:.3g} GB of memory, and {available / 1e9:.3g} GB "
            "are available; make the circuit smaller, or spread it over more machines with MPI"
        )
