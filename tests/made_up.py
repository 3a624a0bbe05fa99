"""A small recording with something in every field, and a strict comparison of two."""

from collections.abc import Mapping
from dataclasses import is_dataclass

import numpy as np

from thalnest import Bounds, Recording, Spikes, Traces, Weights, Wiring


def recording():
    """From 100 to 104 ms. formats/ has it as result-N and recording-N; format 3 lacks bounds."""
    times = np.array([101.0, 102, 103, 104])
    ramp = times[:, None] - 100
    probed = Traces(
        times,
        {"V_m": ramp - [70, 60], "w": ramp * [2.0], "lfp": ramp * [0.1, 0.2, 0.3]},
        {"V_m": "mV", "w": "pA", "lfp": "uV"},
        {"V_m": np.array([3, 1]), "w": np.array([2])},
    )
    clamp = Traces(
        times[1::2], {"I": np.array([[5.0], [6]])}, {"I": "pA"}, {"I": np.array([2])}, "tc"
    )
    return Recording(
        spikes={"tc": Spikes(np.array([100.5, 102, 102, 104]), np.array([3, 0, 1, 3]), 4)},
        traces={"tc": probed, "clamp": clamp},
        duration=4.0,
        positions={
            "tc": np.array([[-25.0, -10], [-25, 10], [25, -10], [25, 10]]),
            "eye": np.array([[-5.0], [5]]),
        },
        wiring={
            ("tc", "tc"): Wiring(
                *np.array([[0, 0, 3], [1, 2, 1]]), *np.array([[1, 2, 3], [0.5, 1, 2]])
            ),
            ("eye", "tc"): Wiring(*np.array([[1], [0]]), *np.array([[4.0], [1.5]])),
        },
        weights={
            ("tc", "tc"): Weights(
                np.array([100.5, 104]), *np.array([[3, 3], [1, 1]]), np.array([3, 2.5])
            )
        },
        per_cell={"tc": {"g_L": np.array([9.0, 10, 11, 12])}},
        start=100.0,
        bounds={
            "tc": Bounds(np.zeros(2), np.array([100.0, 40]), "wrap"),
            "eye": Bounds(np.array([1.0]), np.array([12.0]), "open"),
        },
    )


def plain(thing):
    """As lists, which can be compared. It keeps the order of names, and the types of arrays."""
    if is_dataclass(thing):
        return type(thing).__name__, plain(vars(thing))
    if isinstance(thing, Mapping):
        return [(key, plain(value)) for key, value in thing.items()]
    return (
        (thing.dtype.str, thing.shape, thing.tolist()) if isinstance(thing, np.ndarray) else thing
    )
