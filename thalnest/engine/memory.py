"""Refuses a circuit that cannot fit in memory, before anything is built."""

from pathlib import Path

import psutil

from thalnest.circuits import Circuit, PoissonSources
from thalnest.circuits.rules import expected_synapses
from thalnest.core.errors import InputError
from thalnest.engine.inputs import WINDOW_STEPS

# Measured peaks, rounded up.
_BYTES_PER_SYNAPSE = 50
_BYTES_PER_DYNAMIC_SYNAPSE = 150
_BYTES_PER_CELL = 2500
_BYTES_PER_SOURCE = 300
_BYTES_PER_EVENT = 64  # of the input spikes and samples of one window
_BYTES_PER_CELL_AND_DELAY_STEP = 48


def bytes_needed(circuit: Circuit) -> float:
    return _synapse_bytes(circuit) + _node_bytes(circuit) + _window_bytes(circuit)


def _synapse_bytes(circuit: Circuit) -> float:
    sizes, total = circuit.sizes, 0.0
    silent = {sources.name for sources in circuit.sources if sources.is_silent}
    for each in circuit.projections:
        if each.source not in silent:
            count = expected_synapses(each.rule, sizes[each.source], sizes[each.target])
            total += count * (_BYTES_PER_DYNAMIC_SYNAPSE if each.synapse else _BYTES_PER_SYNAPSE)
    for junctions in circuit.gap_junctions:
        count = expected_synapses(junctions.wiring, sizes[junctions.one], sizes[junctions.other])
        total += count * _BYTES_PER_SYNAPSE
    return total


def _node_bytes(circuit: Circuit) -> float:
    longest_delay = max((each.delay for each in circuit.projections), default=0)
    per_cell = _BYTES_PER_CELL + circuit.steps_in(longest_delay) * _BYTES_PER_CELL_AND_DELAY_STEP
    cell_count = sum(population.size for population in circuit.populations)
    source_count = sum(sources.size for sources in circuit.sources)
    return cell_count * per_cell + source_count * _BYTES_PER_SOURCE


def _window_bytes(circuit: Circuit) -> float:
    sizes = circuit.sizes
    poisson = [each for each in circuit.sources if isinstance(each, PoissonSources)]
    spikes_per_step = sum(s.size * s.peak_rate for s in poisson) * circuit.resolution / 1000
    samples = sum(min(p.cells, sizes[p.target]) * len(p.variables) for p in circuit.probes)
    samples += sum(sizes[drive.target] for drive in circuit.drives)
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
