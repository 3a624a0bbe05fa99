"""Draws power over time and frequency."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import finite, number, vector
from thalnest.core.errors import InputError

_RANGE = 1e4  # from the weakest power that has a colour of its own to the strongest
_FEWEST_ROWS = 12


def draw_spectrogram(
    panel: Axes,
    frequencies: ArrayLike,
    times: ArrayLike,
    power: ArrayLike,
    highest: float | None = None,
) -> QuadMesh:
    """Draw a spectrogram, with colours that span four powers of ten.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    frequencies, times, power
        What `thalnest.analysis.spectrogram` returned. Several signals show their mean power.
    highest
        The top of the axis, in Hz. By default it is twice the highest frequency that ever has a
        twentieth of the peak power.

    Returns
    -------
    QuadMesh
        For a colour bar.
    """
    rows, columns = vector(frequencies, "the frequencies", "Hz"), vector(times, "the times", "ms")
    image = finite(power, "the power")
    if image.shape[-2:] != (len(rows), len(columns)) or len(rows) < 2:
        raise InputError(
            f"power of shape {image.shape} does not fit {len(rows)} frequencies and "
            f"{len(columns)} times; give all three as spectrogram returns them"
        )
    image = image.reshape(-1, *image.shape[-2:]).mean(axis=0)
    if highest is None:
        strong = np.flatnonzero(image.max(axis=1) >= image.max() / 20)
        count = max(2 * int(strong.max(initial=0)) + 1, _FEWEST_ROWS)
    elif (count := int(np.searchsorted(rows, number(highest, "highest", "Hz"), "right"))) < 2:
        raise InputError(f"highest must be at least {rows[1]:g} Hz, not {highest}")
    top, rise = image[:count].max() or 1.0, rows[1] - rows[0]
    # A lone segment is as wide as its length, which the spacing of the frequencies tells.
    width = columns[1] - columns[0] if len(columns) > 1 else 1000 / rise
    mesh = panel.pcolormesh(
        np.append(columns, columns[-1] + width) - width / 2,
        np.append(rows[:count], rows[:count][-1] + rise) - rise / 2,
        np.maximum(image[:count], top / _RANGE),
        norm=LogNorm(top / _RANGE, top),
        cmap="magma",
        rasterized=True,
    )
    panel.set(xlabel="Time (ms)", ylabel="Frequency (Hz)", ylim=(rows[0], rows[:count][-1]))
    return mesh
