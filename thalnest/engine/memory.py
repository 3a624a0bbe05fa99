"""Refuses a circuit that cannot fit in memory, before anything is built."""

from pathlib import Path

import psutil

from thalnest.circuits import Circuit, PoissonSources
from thalnest.circuits.rules import expected_synapses
from thalnest.core.errors import InputError
from thalnest.engine.inputs import WINDOW_STEPS

# Measured peaks, rounded up.
_BYTES_PER_SYNAPSE = 50
_BYTES_PER_CELL = 2500
_BYTES_PER_SOURCE = 300
_BYTES_PER_EVENT = 64  # of the input spikes and samples of one window
_BYTES_PER_CELL_AND_DELAY_STEP = 48


def bytes_needed(circuit: Circuit) -> float:
    sizes = circuit.sizes
    silent = {sources.name for sources in circuit.sources if sources.is_silent}
    synapses = sum(
        expected_synapses(each.rule, sizes[each.source], sizes[each.target])
        * (3 if each.synapse else 1)
        for each in circuit.projections
        if each.source not in silent
    )
    synapses += sum(
        expected_synapses(g.wiring, sizes[g.one], sizes[g.other]) for g in circuit.gap_junctions
    )
    cells = sum(population.size for population in circuit.populations)
    delay_steps = circuit.steps_in(max((each.delay for each in circuit.projections), default=0))
    poisson = [each for each in circuit.sources if isinstance(each, PoissonSources)]
    spikes_per_step = sum(s.size * s.peak_rate for s in poisson) * circuit.resolution / 1000
    samples = sum(min(p.cells, sizes[p.target]) * len(p.variables) for p in circuit.probes)
    samples += sum(sizes[drive.target] for drive in circuit.drives)
    return (
        synapses * _BYTES_PER_SYNAPSE
        + cells * (_BYTES_PER_CELL + delay_steps * _BYTES_PER_CELL_AND_DELAY_STEP)
        + sum(sources.size for sources in circuit.sources) * _BYTES_PER_SOURCE
        + (spikes_per_step + samples) * WINDOW_STEPS * _BYTES_PER_EVENT
    )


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
