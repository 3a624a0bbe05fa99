"""Draws values over a plane of two parameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import ArrayLike


def draw_map(panel: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, **style: Any) -> QuadMesh:
    """Draw values over a grid of two parameters, on grey.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    x, y
        The parameters at each point of the grid, with the shape (points,).
    values
        One for each point. Zero stands for nothing to show.
    **style
        Passed to Matplotlib's `pcolormesh`.

    Returns
    -------
    QuadMesh
        For a colour bar.
    """
    (xs, columns), (ys, rows) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    image = np.zeros((len(ys), len(xs)))
    image[rows, columns] = values
    panel.set_facecolor("0.92")
    return panel.pcolormesh(xs, ys, np.ma.masked_equal(image, 0), **style)
