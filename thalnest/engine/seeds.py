"""Independent random streams for the parts of a circuit, all derived from its seed."""

import numpy as np


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A part's stream depends on its labels alone, so adding one part leaves the others alone."""
    key = tuple(repr(labels).encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
