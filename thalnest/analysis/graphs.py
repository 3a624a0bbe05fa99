"""Graph measures of connectivity."""

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import finite, whole
from thalnest.core.errors import DataError


def clustering(sources: ArrayLike, targets: ArrayLike, size: int) -> float:
    """Watts and Strogatz's clustering coefficient.

    Links count as undirected, and self-links are ignored.

    Parameters
    ----------
    sources, targets
        The two cells of each link, counted from 0, with the shape (links,).
    size
        The number of cells.

    Returns
    -------
    float
        The mean fraction of a cell's pairs of neighbours that are linked, from 0 to 1.
    """
    from scipy.sparse import coo_array

    size = whole(size, "size")
    ends = [finite(cells, "the cells").ravel() for cells in (sources, targets)]
    if len(ends[0]) != len(ends[1]) or not np.isin(ends, np.arange(size)).all():
        raise DataError(f"each link needs a source and a target, numbered from 0 to {size - 1}")
    one, other = np.array(ends, dtype=np.int64)
    directed = coo_array((one != other, (one, other)), shape=(size, size), dtype=np.float64)
    links = ((directed + directed.T) > 0).astype(np.float64)
    degrees, closed = links.sum(axis=1), ((links @ links) * links).sum(axis=1)
    return float(np.mean(closed / np.maximum(degrees * (degrees - 1), 1)))
