"""Warns of values that look as if they were given in SI units, and of times in seconds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from thalnest.circuits.models.base import Model
from thalnest.circuits.waveforms import Noise, Pulses, Ramps, SplitGaussian
from thalnest.core.number_checks import is_number
from thalnest.core.parameters import unit_of

Warnings = Iterator[tuple[str, str]]
"""Messages, each after a key. A circuit gives only the first message for each key."""

# No cell has a value in these open ranges, but one that was given in the larger unit lands there.
_UNLIKELY = {
    "pF": (0, 1, "F, µF or nF"),
    "nS": (0, 1e-4, "S or mS"),
    "pA": (0, 1e-3, "A or µA"),
    "ms": (0, 0.05, "seconds"),
    "mV": (-0.15, -0.02, "volts"),
}


def unit_message(name: str, value: float, unit: str, mistaken: str) -> str:
    return f"{name} is {value:g} {unit}; if you meant {mistaken}, convert it, as the unit is {unit}"


def unlikely_value(name: str, owner: str, value: Any, unit: str) -> Warnings:
    if unit in _UNLIKELY and is_number(value):
        low, high, mistaken = _UNLIKELY[unit]
        if low < (value if unit == "mV" else abs(value)) < high:
            yield name, unit_message(f"{name} of {owner}", value, unit, mistaken)


def unlikely_values(model: Model, owner: str, values: dict[str, Any]) -> Warnings:
    """Among values for the variables of a cell or a synapse."""
    for name, value in values.items():
        yield from unlikely_value(
            name, owner, value, "mV" if name == "V_m" else unit_of(model, name)
        )


def unlikely_times(owner: str, times: Any, duration: float, is_sure: bool = False) -> Warnings:
    """Times that would still fit into the run if they were seconds.

    A single time from 1 ms on is an ordinary onset, however long the run.
    """
    later = np.setdiff1d(np.asarray(times, dtype=np.float64), [0])
    if len(later) and (
        is_sure or (1000 * later[-1] <= duration and (len(later) > 1 or later[0] < 1))
    ):
        yield "times", unit_message(f"the last time in {owner}", later[-1], "ms", "seconds")


def unlikely_waveform(owner: str, waveform: Any, duration: float) -> Warnings:
    match waveform:
        case SplitGaussian(peak_time=peak, fall=fall):
            yield from unlikely_times(owner, [peak, peak + fall], duration)
        case Ramps(points=points) | [*points]:
            yield from unlikely_times(owner, [time for time, _ in points], duration)
        case Pulses(start=start, stop=float(stop)):
            yield from unlikely_times(owner, [start, stop], duration)
        case Noise():
            for _, message in unlikely_value("tau", f"the noise in {owner}", waveform.tau, "ms"):
                yield "times", message
