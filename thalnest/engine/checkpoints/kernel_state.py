"""The state that lies in NEST on this rank. See runtime/devices/checkpointer.h."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.engine.kernel import ranks
from thalnest.engine.kernel.devices import hand_over
from thalnest.engine.life_cycle import Kernel, State


class KernelState:
    def __init__(self, kernel: Kernel) -> None:
        """The kernel has all its connections, and has not yet run."""
        self._kernel, self._device = kernel, kernel.nest.Create("thal_checkpointer")
        if not kernel.nest.use_compressed_spikes:
            self._do("sort")

    def taken(self) -> State:
        synapses = {
            model: self._read(np.float64, "synapses", model_name=model, variables=variables)
            for model, variables in self._kernel.synapse_states.items()
        }
        last_spikes = self._read(np.int64, "last spikes").reshape(-1, 2)
        nodes = self._read(np.uint8, "nodes")
        self._do("forget")
        return {"nodes": nodes, "synapses": synapses, "last_spikes": last_spikes}

    def set_clock(self, step: int) -> None:
        self._do("clock", step=step)

    def restore(self, state: State) -> None:
        """The nodes come after the synapses, since restoring those sends spikes to them."""
        kernel = self._kernel
        ids, stamps = np.concatenate(ranks.gather_everywhere(np.array(state["last_spikes"]))).T
        last_spikes = np.zeros(kernel.nest.network_size + 1, np.int64)
        last_spikes[ids] = stamps
        with ranks.failing_together():
            self._write(last_spikes, "last spikes")
            for model, variables in kernel.synapse_states.items():
                rows = np.array(state["synapses"][model]).reshape(-1, len(variables))
                if model.startswith("tsodyks_synapse"):
                    _keep_sum_within_one(*rows.T[:2])
                self._write(rows, "synapses", model_name=model, variables=variables)
            self._write(state["nodes"], "nodes")
        if kernel.weight_recorder is not None:
            kernel.weight_recorder.set([{"n_events": 0}])

    def send_again(self) -> None:
        """Puts the spikes of the last time slice on their way."""
        self._do("send")

    def _do(self, task: str, **orders: Any) -> None:
        self._device.set([{"task": task, **orders}])

    def _read(self, kind: type, task: str, **orders: Any) -> NDArray[Any]:
        self._do(task, **orders)
        status = self._device.get()
        if not status["bytes"]:
            return np.empty(0, kind)
        written = (ctypes.c_char * status["bytes"]).from_address(status["address"])
        return np.frombuffer(written, kind).copy()

    def _write(self, values: NDArray[Any], task: str, **orders: Any) -> None:
        hand_over(self._device, np.ravel(values).view(np.uint8)[None], task=task, **orders)


def _keep_sum_within_one(x: NDArray[Any], y: NDArray[Any]) -> None:
    """NEST refuses to be given a sum that its own rounding has taken beyond 1."""
    np.copyto(x, 1 - y, where=x + y > 1)
