"""Simulates circuits, any number of them in one kernel.

Small circuits fill the fast solver's batches poorly, so a sweep runs many side by side. They share
no random stream and no synapse, so each gives what it would give alone, even if another diverges.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from thalnest.circuits import Circuit
from thalnest.core.errors import SimulationError
from thalnest.engine.build.models import CompiledModels, compile_models
from thalnest.engine.kernel.startup import import_nest
from thalnest.engine.session import Session
from thalnest.results.recording import Recording

__all__ = ["CompiledModels", "Simulation", "compile_models", "simulate"]


@dataclass(frozen=True)
class Simulation:
    outcomes: list[Recording | SimulationError]  # one for each circuit
    build_s: float
    simulate_s: float


def simulate(
    circuits: Sequence[Circuit],
    seeds: Sequence[int],
    models: CompiledModels,
    threads: int = 1,
    buffer_folder: Path | None = None,
    on_progress: Callable[[float], None] = lambda milliseconds: None,
    trials: Sequence[int] | None = None,
) -> Simulation:
    """The circuits must agree in resolution and duration. The NEST kernel is reset first."""
    import_nest()  # which is no part of building
    started = time.perf_counter()
    session = Session(circuits, seeds, models, threads, buffer_folder, trials=trials)
    built = time.perf_counter()
    session.run_until(circuits[0].steps_in(circuits[0].duration), on_progress)
    return Simulation(session.take(), built - started, time.perf_counter() - built)
