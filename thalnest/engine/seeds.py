"""Independent random streams for the parts of a circuit, all derived from its seed."""

import re

import numpy as np


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A part's stream depends on its labels alone, so adding one part leaves the others alone."""
    key = tuple(repr(labels).encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def nest_seed(seed: int, *labels: str | int) -> int:
    """The start of such a stream in NEST's own generators."""
    return int(stream(seed, *labels).integers(1, 2**31))


def draws_random_numbers(nestml: str) -> bool:
    """Such a model takes them from the generators that all circuits of a kernel share."""
    return bool(re.search(r"^[^#\n]*\brandom_\w+\s*\(", nestml, re.MULTILINE))


def is_noisy_neuron(name: str) -> bool:
    """Whether one of NEST's own models may draw from those generators."""
    is_plain = re.match(r"(aeif|iaf|hh|glif|mat2|amat2|izhikevich|parrot|ht)(_|$)", name)
    return not is_plain or name == "iaf_psc_exp"  # which has an optional escape noise


def is_noisy_synapse(name: str) -> bool:
    return name.startswith(("bernoulli", "quantal"))
