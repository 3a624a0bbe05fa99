"""Simulates circuits, any number of them in one kernel.

Small circuits fill the fast solver's blocks poorly, so a sweep runs many side by side. They share
no random stream and no synapse, so each gives what it would give alone, even if another diverges.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from thalnest.circuits import Circuit
from thalnest.compiler.cache import libraries
from thalnest.compiler.load import load
from thalnest.compiler.modules import Module, devices_module, equations_module, nestml_module
from thalnest.core.errors import SimulationError
from thalnest.engine import network, ranks
from thalnest.engine.divergence import DivergenceWatch
from thalnest.engine.exchange import configure_exchange
from thalnest.engine.initial_state import starts_settled
from thalnest.engine.inputs import WINDOW_STEPS, CurrentInput, DriveInput
from thalnest.engine.kernel import fresh_kernel
from thalnest.engine.recorders import Recorders
from thalnest.engine.seeds import nest_seed
from thalnest.engine.trains import SpikeInput, recorded_sources
from thalnest.results.recording import Recording


@dataclass(frozen=True)
class CompiledModels:
    solver: str
    modules: list[Module]
    libraries: list[Path]
    names: dict[str, str]  # from the `model` of each cell and synapse to its name in NEST


@dataclass(frozen=True)
class Simulation:
    outcomes: list[Recording | SimulationError]  # one for each circuit
    build_s: float
    simulate_s: float


def compile_models(circuits: Sequence[Circuit], solver: str) -> CompiledModels:
    models = {
        model: nestml_module(model, solver)
        for model in dict.fromkeys(model for circuit in circuits for model in circuit.models)
    }
    populations = [population for circuit in circuits for population in circuit.populations]
    settled = {each.cell.model for each in populations if starts_settled(each)}
    modules = [*models.values(), devices_module()]
    names = {model: module.model for model, module in models.items()}
    built = libraries([*modules, *map(equations_module, settled)])
    return CompiledModels(solver, modules, built[: len(modules)], names)


def simulate(
    circuits: Sequence[Circuit],
    seeds: Sequence[int],
    models: CompiledModels,
    threads: int = 1,
    spool_folder: Path | None = None,
    on_progress: Callable[[float], None] = lambda milliseconds: None,
) -> Simulation:
    """The circuits must agree in resolution and duration. The NEST kernel is reset first.

    The models' own random numbers follow the first seed, so a circuit that has any runs alone.
    """
    resolution, last_step = circuits[0].resolution, circuits[0].steps_in(circuits[0].duration)
    nest = fresh_kernel(resolution, threads)
    started = time.perf_counter()
    configure_exchange(nest, circuits)
    nest.rng_seed = nest_seed(seeds[0], "initial values")
    load(models.modules, models.libraries)
    cell_models = {each.cell.model for circuit in circuits for each in circuit.populations}
    watch = DivergenceWatch(
        nest, {model: models.names[model] for model in cell_models}, models.solver
    )
    instances = list(map(network.Instance, circuits, seeds))
    with ranks.failing_together():  # NEST refuses a connection only on its target's rank
        network.build(nest, instances, models.names)
        spikes, currents = SpikeInput(nest, instances), CurrentInput(instances)
        drives = DriveInput(nest, instances)
        recorders = Recorders(nest, instances, spool_folder)

    curtain = nest.Create("thal_curtain")
    nest.rng_seed = nest_seed(seeds[0], "model noise")  # last, since wiring reseeds

    def run(milliseconds: float) -> None:
        with nest.RunManager():
            curtain.set([{"closed": True}])
            try:
                nest.Run(milliseconds)
            finally:
                curtain.set([{"closed": False}])

    try:
        run(0)  # sorts the connections, which belongs to the time of building
        built = time.perf_counter()
        for start in range(0, last_step, WINDOW_STEPS):
            stop = min(start + WINDOW_STEPS, last_step)
            spikes.load_window(start)
            drives.load_window()
            for step, until in pairwise([start, *currents.changes_between(start, stop), stop]):
                currents.apply(step)
                run((until - step) * resolution)
            recorders.collect(last_step)
            watch.check(instances, stop * resolution)
            on_progress((stop - start) * resolution)
            if len(watch.faults) == len(instances):
                break
        else:
            run(recorders.overtime())
            recorders.collect(last_step)
    except nest.NESTError as error:
        raise SimulationError(f"NEST stopped the run: {' '.join(str(error).split())}") from error
    except OSError as error:
        raise SimulationError(f"could not store the recording: {error.strerror}") from error

    with ranks.failing_together():
        recordings = recorders.finish()
    outcomes = [
        SimulationError(watch.faults[index])
        if index in watch.faults
        else replace(recording, spikes={**recording.spikes, **recorded_sources(instances[index])})
        for index, recording in enumerate(recordings)
    ]
    return Simulation(outcomes, built - started, time.perf_counter() - built)
