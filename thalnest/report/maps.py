"""Draws values over a plane of two parameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import ArrayLike


def draw_map(panel: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, **style: Any) -> QuadMesh:
    """One value for each point (x, y) of a grid, on grey. Zero stands for nothing to show."""
    (xs, columns), (ys, rows) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    image = np.zeros((len(ys), len(xs)))
    image[rows, columns] = values
    panel.set_facecolor("0.92")
    return panel.pcolormesh(xs, ys, np.ma.masked_equal(image, 0), **style)
