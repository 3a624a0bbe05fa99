"""Properties of a wiring."""

import numpy as np
from numpy.typing import ArrayLike


def clustering(sources: ArrayLike, targets: ArrayLike, size: int) -> float:
    """Watts and Strogatz's coefficient, with links counted as undirected and self-links ignored."""
    from scipy.sparse import coo_array

    one, other = np.ravel(sources), np.ravel(targets)
    directed = coo_array((one != other, (one, other)), shape=(size, size), dtype=np.float64)
    links = ((directed + directed.T) > 0).astype(np.float64)
    degrees, closed = links.sum(axis=1), ((links @ links) * links).sum(axis=1)
    return float(np.mean(closed / np.maximum(degrees * (degrees - 1), 1)))
