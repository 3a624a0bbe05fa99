"""Empties a recording device on every rank."""

import ctypes
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from thalnest.engine.kernel import ranks

T = TypeVar("T")


@dataclass(frozen=True)
class EventReader:
    """Rank 0 gets the events. In a live run every rank does, so that all decide alike."""

    is_live: bool

    def gather(self, value: T) -> list[T]:
        return ranks.gather_everywhere(value) if self.is_live else ranks.gather(value)

    def __call__(self, device: Any, columns: list[str], last_step: int) -> dict[str, NDArray[Any]]:
        """All ranks' new events, ordered by time and then by sender."""
        events = _events_in(device.get())
        device.set([{"n_events": 0}])
        names = ["times", "senders", *columns]
        kinds = {name: np.float64 if name in columns else np.int64 for name in names}
        own = {name: np.asarray(events.get(name, []), kinds[name]) for name in names}
        if not (parts := self.gather(own)):  # on the other ranks
            return {name: np.empty(0, kinds[name]) for name in names}
        joined = {name: np.concatenate([part[name] for part in parts]) for name in names}
        order = np.lexsort((joined["senders"], joined["times"]))
        order = order[joined["times"][order] <= last_step]
        return {name: values[order] for name, values in joined.items()}


def _events_in(status: dict[str, Any]) -> dict[str, Any]:
    """Our own collector, which is on one rank only, tells the address of its events."""
    if "address" not in status or not status["n_events"]:
        return dict(status.get("events", {}))
    stored = (ctypes.c_int64 * (2 * status["n_events"])).from_address(status["address"])
    times, senders = np.frombuffer(stored, np.int64).reshape(-1, 2).T.copy()
    return {"times": times, "senders": senders}
