"""Independent random streams for the parts of a circuit, all derived from its seed."""

from typing import Any

import numpy as np


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A random stream that depends on the seed and the labels alone."""
    key = tuple(repr(labels).encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def name_of(random: np.random.Generator) -> str:
    """The labels of such a stream, as text."""
    origin: Any = random.bit_generator.seed_seq
    return bytes(origin.spawn_key).decode()


def nest_seed(seed: int, *labels: str | int) -> int:
    """The start of such a stream in NEST's own generators."""
    return int(stream(seed, *labels).integers(1, 2**31))
