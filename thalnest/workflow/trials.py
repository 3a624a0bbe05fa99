"""Repeats one circuit with one wiring and fresh noise."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from thalnest.circuits import Circuit
from thalnest.circuits.populations import values_of_cells
from thalnest.core import launcher
from thalnest.core.errors import InputError, SimulationError
from thalnest.core.memory import check_memory
from thalnest.core.number_checks import is_count
from thalnest.core.progress import progress_bar
from thalnest.engine import batching
from thalnest.engine import simulate as engine
from thalnest.engine.memory import bytes_needed
from thalnest.results.recording import Recording
from thalnest.workflow.all_ranks import shared
from thalnest.workflow.job import Settings
from thalnest.workflow.preparation import prepared_models
from thalnest.workflow.provenance import with_provenance

_BYTES_PER_BATCH = 10**9


def trials(
    circuit: Circuit, count: int, *, seed: int = 1, threads: int = 1, solver: str = "fast"
) -> list[Recording]:
    """Simulate a circuit many times, with one wiring and fresh noise. This resets the NEST kernel.

    The synapses, their weights and the cells' values are the same in all trials. Noise, Poisson
    trains and release by chance are new in each. Small circuits run side by side.

    Parameters
    ----------
    circuit : Circuit
        As for `simulate`.
    count : int
        The number of trials. The first is what `simulate` gives, and more only add to the list.
    seed, threads : int
        The same seed and number of threads give the same spikes.
    solver : {"fast", "reference"}
        Our generated code, or NESTML's generated code.

    Returns
    -------
    list of Recording
        For `analysis.trial_psth` and `analysis.spike_triggered_average`.

    Examples
    --------
    >>> from thalnest.circuits import Circuit, Current, Population, named_cell
    >>> tc = Population("tc", named_cell("overwiening2024.tc_awake"))
    >>> noise = Current("tc", thalnest.Noise(mean=200, sd=100, tau=5))
    >>> len(thalnest.trials(Circuit(duration=200, parts=[tc, noise]), 20))
    20
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"trials takes a Circuit, not {circuit!r:.60}; for a protocol, use sweep")
    if not is_count(count):
        raise InputError(
            f"the number of trials must be a whole number from 1 up, not {count!r:.60}"
        )
    settings = Settings().replace(seed=seed, threads=threads, solver=solver)
    models, given = prepared_models(circuit, settings), circuit
    with_provenance(Recording(), given, settings)  # which reads the models' files before the run
    circuit = _with_fixed_functions(given)
    all_threads = settings.threads * launcher.rank_count()
    needed = bytes_needed(circuit, solver=solver, threads=all_threads)
    size = batching.NODES_PER_BATCH // batching.room_needed(circuit, solver, all_threads)
    size = max(min(size, batching.MOST_RUNS_PER_BATCH, int(_BYTES_PER_BATCH // needed), count), 1)
    check_memory(size * needed / launcher.rank_count(), 1)
    recordings: list[Recording] = []
    batches = range(0, count, size)
    with progress_bar(f"Simulating {count} trials", len(batches) * circuit.duration) as advance:
        for numbers in (range(count)[first : first + size] for first in batches):
            copies, seeds = [circuit] * len(numbers), [settings.seed] * len(numbers)
            done = engine.simulate(copies, seeds, models, threads, None, advance, numbers)
            for number, outcome in zip(numbers, done.outcomes, strict=True):
                if isinstance(outcome, SimulationError):
                    raise SimulationError(f"in trial {number}, {outcome}")
                recordings.append(shared(with_provenance(outcome, given, settings, trial=number)))
    return recordings


def _with_fixed_functions(circuit: Circuit) -> Circuit:
    """A user's function may draw numbers itself, so all trials get what it first gave."""
    populations = [
        replace(p, per_cell={n: values_of_cells(p, n) if callable(v) else v for n, v in given})
        for p in circuit.populations
        for given in [p.per_cell.items()]
    ]
    projections = [
        replace(p, **{n: _remembering(v) for n, v in vars(p).items() if callable(v)})
        for p in circuit.projections
    ]
    return replace(circuit, populations=populations, projections=projections)


def _remembering(function: Callable[[Any], Any]) -> Any:
    results: dict[Any, Any] = {}

    def remembered(argument: Any) -> Any:
        is_generator = isinstance(argument, np.random.Generator)
        key = repr(argument.bit_generator.state) if is_generator else np.asarray(argument).tobytes()
        if key not in results:
            results[key] = function(argument)
        return results[key]

    return remembered
