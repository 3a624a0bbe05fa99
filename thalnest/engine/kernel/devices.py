"""Passes arrays to and from the engine's own devices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.engine.instance import Nodes, of_its_kind


def hand_over(device: Any, rows: NDArray[Any], **orders: Any) -> None:
    """The device uses them at their address; PyNEST would convert them one by one."""
    rows = np.ascontiguousarray(rows)
    device.set([address_of(rows) | orders])


def address_of(rows: NDArray[Any]) -> dict[str, int]:
    """The array must be contiguous, and outlive the use of this."""
    return {"address": rows.ctypes.data, "rows": rows.shape[0], "columns": rows.shape[1]}


def set_each(setter: Any, group: Nodes, name: str, cells: NDArray[Any], values: ArrayLike) -> None:
    """`values` has one for all of these cells, or one for each."""
    if (kind := type(group.defaults[name])) in (int, bool):
        of_its_kind(name, np.ravel(values), group.defaults)
    rows = np.empty((2, len(cells)))
    rows[0], rows[1] = group.first_id + cells, values
    hand_over(setter, rows, variable=name, kind=kind.__name__)


def milliseconds(steps: NDArray[Any], resolution: float) -> NDArray[np.float64]:
    """Through whole microseconds, so that step 3 of 0.1 ms is 0.3 and not 0.30000000000000004."""
    return np.asarray(steps * round(resolution * 1000) / 1000, dtype=np.float64)
