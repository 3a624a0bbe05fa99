"""Up and Down states, from the spikes of a patch of cortex."""

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, number, positive, window
from thalnest.analysis.rates import ROUNDING, pooled
from thalnest.core.errors import DataError

_SAMPLES_IN_A_WINDOW = 5


def up_states(
    times: ArrayLike,
    size: int,
    start: float,
    stop: float,
    *,
    threshold: float = 10.0,
    width: float = 50.0,
    shortest_down: float = 100.0,
    shortest_up: float = 50.0,
) -> Array:
    """The stretches in which a group of neighbouring cells fires. Between them it is Down.

    The rate is counted in a window that moves by a fifth of its width. So a state's edges can lie
    up to half a window outside its spikes, which shortens its gaps. Slow waves travel, so take
    a patch that is small enough to go Up together.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    size
        The number of cells, including those that never fire.
    start, stop
        The stretch to look at, in ms. A state that reaches beyond it is cut.
    threshold
        The mean rate of a cell from which the group is Up, in Hz.
    width
        Of the window, in ms.
    shortest_down
        Two states that are at most this far apart are joined, in ms.
    shortest_up
        A state that is then still shorter is dropped, in ms.

    Returns
    -------
    array
        The beginning and the end of each Up state in ms, with the shape (states, 2).

    Examples
    --------
    >>> up_states([*range(1001, 1400)], size=20, start=0, stop=2000)
    array([[ 985., 1405.]])
    """
    (start, stop), width = window(start, stop), positive(width, "width")
    least = number(size, "size") * number(threshold, "threshold", "Hz") * width / 1000
    if not least > 0:
        raise DataError(f"the size and the threshold must be positive, not {size} and {threshold}")
    stamps, stride = pooled(times), width / _SAMPLES_IN_A_WINDOW
    centres = np.arange(start + width / 2, stop - width / 2 + ROUNDING, stride)
    before, after = (
        np.searchsorted(stamps, centres + side * width / 2 + ROUNDING) for side in (-1, 1)
    )
    up = centres[after - before >= least - 1e-9]
    breaks = np.flatnonzero(
        np.diff(up) > max(number(shortest_down, "shortest_down", "ms"), stride) + ROUNDING
    )
    states = np.column_stack([np.append(up[:1], up[breaks + 1]), np.append(up[breaks], up[-1:])])
    if len(states):
        states[states == centres[0]], states[states == centres[-1]] = start, stop
    is_long = states[:, 1] - states[:, 0] >= number(shortest_up, "shortest_up", "ms") - ROUNDING
    return np.asarray(states[is_long])
