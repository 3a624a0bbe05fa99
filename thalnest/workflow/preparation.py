"""What precedes the simulation of one circuit, whole or in parts."""

from thalnest.circuits import Circuit
from thalnest.circuits.circuit import circuit_warnings
from thalnest.circuits.contents import check_sizes
from thalnest.compiler.toolchain import find_nest
from thalnest.core import launcher
from thalnest.core.errors import InputError, warn
from thalnest.core.memory import check_memory
from thalnest.engine import simulate as engine
from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.startup import require_free_kernel
from thalnest.engine.memory import bytes_needed, check_capacity
from thalnest.workflow.all_ranks import compare_circuits
from thalnest.workflow.job import Settings


def prepared_models(
    circuit: Circuit, settings: Settings, is_live: bool = False
) -> engine.CompiledModels:
    """Refuses what cannot run here, warns of what looks mistaken, and compiles the models."""
    require_free_kernel()
    check_sizes(circuit)
    processes = ranks.count_on_this_machine()
    solver, threads = settings.solver, settings.threads * launcher.rank_count()
    with ranks.failing_together():
        needed = bytes_needed(circuit, is_live, solver, threads)
        check_memory(needed / launcher.rank_count(), processes)
    check_capacity(sum(circuit.sizes.values()), threads)
    if launcher.rank_count() > 1 and not find_nest().has("MPI"):
        raise InputError(
            "this NEST lacks MPI, so each rank would run its own copy of the network; "
            "install one that has it with: thalnest build --mpi-nest"
        )
    compare_circuits(circuit)
    launcher.simulated_together.set()
    for message in circuit_warnings(circuit).values() if launcher.rank() == 0 else ():
        warn(message)
    return ranks.first_rank_first(lambda: engine.compile_models([circuit], solver))
