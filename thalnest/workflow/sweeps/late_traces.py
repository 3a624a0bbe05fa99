"""A recording that is simulated again, with its traces, once they are asked for.

Traces cost more than the simulation itself, and most measures read none. A measure cannot tell
this recording from that of a single run: it gets true traces, and never an exception.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from thalnest.circuits import Circuit, FieldProbe, Probe
from thalnest.results.recording import Recording

_ALREADY_THERE = {each.name for each in fields(Recording)} - {"traces"}


def without_traces(circuit: Circuit) -> Circuit:
    kept = [each for each in circuit.probes if not isinstance(each, Probe | FieldProbe)]
    return circuit if len(kept) == len(circuit.probes) else replace(circuit, probes=kept)


def with_late_traces(recording: Recording, simulated_again: Callable[[], Recording]) -> Recording:
    late = object.__new__(_Incomplete)
    object.__getattribute__(late, "__dict__").update(vars(recording), traces=simulated_again)
    return late


class _Incomplete(Recording):
    """Becomes a plain recording at any use that could reach the traces, such as a copy."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        return Recording(*arguments, **keywords)

    def __getattribute__(self, name: str) -> Any:
        if name not in _ALREADY_THERE:
            state = object.__getattribute__(self, "__dict__")
            state["traces"] = state["traces"]().traces
            object.__setattr__(self, "__class__", Recording)
        return object.__getattribute__(self, name)
