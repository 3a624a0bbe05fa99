"""Lets a user's own NEST code add nodes to the kernel of a live run."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thalnest.circuits import Circuit, Projection
from thalnest.circuits.connectivity.followers import followers
from thalnest.circuits.populations import acting_on, model_of
from thalnest.compiler.modules import devices_module, presampling_module
from thalnest.core.errors import InputError, warn
from thalnest.core.memory import check_size
from thalnest.core.number_checks import is_number
from thalnest.engine.connect.rules import reseed
from thalnest.engine.connect.synapses import BYTES_PER_CELL_AND_DELAY_STEP
from thalnest.engine.instance import Instance, refused
from thalnest.engine.kernel import guard, ranks
from thalnest.engine.kernel.startup import import_nest

Extend = Callable[[Any, dict[str, Any]], object]
_DEFAULT_DELAY = 1.0  # ms, of NEST's synapses
_installed_by_user: list[str] = []


@dataclass(frozen=True)
class Extension:
    extend: Extend
    longest_delay: float

    def install_modules(self, nest: Any) -> None:
        """Those that the user had installed, which resetting the kernel has taken away."""
        for path in _installed_by_user:
            if Path(path).stem not in {Path(e).stem for e in nest.GetKernelStatus("modules")}:
                try:
                    nest.Install(path)
                except nest.NESTError as error:
                    raise InputError(
                        f"{refused(f'your module {path}', error)} Install a model that the circuit "
                        "has too for the circuit's solver, or not at all."
                    ) from error

    def apply(self, nest: Any, instance: Instance) -> None:
        first_id = nest.network_size + 1
        reseed(nest, instance.trial_stream("extension"))
        guard.guard_circuit(
            {each.ids: _tracked(instance, name) for name, each in instance.groups.items()}
        )
        try:
            with guard.extending():
                self.extend(nest, {name: each.nodes for name, each in instance.groups.items()})
        except nest.NESTError as error:
            if "delay" not in str(error).lower():
                raise
            raise InputError(
                f"{refused('a delay in extend', error)} This run takes delays from "
                f"{nest.min_delay:g} to {nest.max_delay:g} ms; for longer ones, give start "
                "delays=(shortest, longest)."
            ) from error
        kinds = ("recorder", "stimulator") if nest.network_size >= first_id else ()
        devices = [each for kind in kinds for each in nest.GetNodes({"element_type": kind})]
        with ranks.failing_together():
            for each in (each for each in devices if each.tolist()[0] >= first_id):
                _check_device(each.get())


def extension_of(circuit: Circuit, extend: Any, delays: Any) -> Extension | None:
    if extend is None:
        if delays is not None:
            raise InputError("delays= is for the synapses that extend= makes; leave it out")
        return None
    if not callable(extend):
        raise InputError(f"extend takes a function of (nest, nodes), not {extend!r:.60}")
    if delays is None:
        return Extension(extend, _DEFAULT_DELAY)
    is_pair = hasattr(delays, "__len__") and len(delays) == 2 and all(map(is_number, delays))
    if not (is_pair and delays[0] <= delays[1]):
        raise InputError(f"delays must be (shortest, longest) in ms, not {delays!r:.60}")
    if delays[0] < circuit.resolution * (1 - 1e-9):
        raise InputError(
            f"a delay of {delays[0]:g} ms is less than the time step of {circuit.resolution:g} ms; "
            "lengthen it, or give the circuit a finer resolution"
        )
    steps = sum(circuit.sizes.values()) * delays[1] / circuit.resolution
    check_size(steps * BYTES_PER_CELL_AND_DELAY_STEP, f"a delay of {delays[1]:g} ms", "shorten it")
    return Extension(extend, float(delays[1]))


def look_at_users_kernel() -> None:
    """To be called before a live run resets the kernel."""
    status = import_nest().GetKernelStatus()
    own = {devices_module().name, presampling_module().name}
    if own & {Path(each).stem for each in status["modules"]}:
        return
    _installed_by_user[:] = status["modules"]
    if count := status["network_size"]:
        warn(
            f"this resets NEST's kernel, which deletes your {count:,} nodes; to simulate them with "
            "the circuit, create them in a function that you give to start as extend="
        )


def _tracked(instance: Instance, name: str) -> set[str]:
    """The variables of a group to which currents add, or on which synapses or probes count."""
    circuit = instance.circuit
    if name not in (each.name for each in circuit.populations):
        return set()
    projections = acting_on(circuit, name, Projection)
    followed = {theirs for each in projections for theirs in followers(circuit, each).values()}
    currents = model_of(circuit, name).compartments.names_in_all("I_e")
    return {"I_e", *currents, *followed, *instance.groups[name].held_by_probes}


def _check_device(status: dict[str, Any]) -> None:
    """NEST prepares its nodes anew after each pause of the run, which some do not survive."""
    if status.get("record_to", "memory") not in ("memory", "screen"):
        raise InputError(
            f"your {status['model']} would begin its file anew in every part of the run; leave out "
            f"record_to={status['record_to']!r}, and write its events yourself"
        )
    if "pulse_times" in status:
        raise InputError(
            f"your {status['model']} would draw its packet anew whenever the run pauses; draw the "
            "times with NumPy, and give them to a spike_generator"
        )
