"""The instruction sets that the fast solver is compiled for."""

import os
import platform
from functools import cache
from pathlib import Path

from thalnest.core.errors import InputError, unknown

PORTABLE = "portable"
_V3 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe"}
_FEATURES = {
    "x86-64-v4": _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"},
    "x86-64-v3": _V3,
    PORTABLE: set(),
}
LEVELS = tuple(_FEATURES)


@cache
def _features() -> set[str]:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        return set()
    return next((set(line.split()) for line in lines if line.startswith("flags")), set())


def usable_levels() -> list[str]:
    """The instruction sets that this processor runs, fastest first, up to any THALNEST_CPU."""
    usable = [level for level in LEVELS if _FEATURES[level] <= _features()]
    limit = os.environ.get("THALNEST_CPU") or usable[0]
    if limit not in LEVELS:
        raise unknown("THALNEST_CPU", limit, LEVELS)
    if limit not in usable:
        raise InputError(f"this processor cannot run THALNEST_CPU={limit}; set it to {usable[0]}")
    return usable[usable.index(limit) :]


def flags(level: str) -> list[str]:
    return [] if level == PORTABLE else [f"-march={level}"]


def copying_flags(level: str) -> list[str]:
    """For GCC, whose usual copy of an array stalls the wide loads that follow."""
    in_vectors = ["-mstringop-strategy=vector_loop"] if level != PORTABLE else []
    return [*in_vectors, "-fno-tree-loop-distribute-patterns"]


def all_levels() -> list[str]:
    """All instruction sets for this machine's architecture, whether or not it runs them."""
    return list(LEVELS) if platform.machine() == "x86_64" else [PORTABLE]
