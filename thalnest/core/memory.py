"""Refuses what would not fit in the memory, before any of it is taken."""

import resource
from pathlib import Path

from thalnest.core.errors import InputError

_SURELY_THERE = 50e6  # bytes
_CURE = "make the circuit smaller, or spread it over more machines with MPI"


def check_memory(
    needed: float, processes: int = 1, what: str = "this run", cure: str = _CURE
) -> None:
    """`needed` is in bytes, for each of the processes on this machine."""
    if needed * processes > _SURELY_THERE:
        import psutil

        free = min(psutil.virtual_memory().available, *_limits(processes))
        _refuse_more(needed * processes, free, what, cure)


def check_size(needed: float, what: str, cure: str = _CURE) -> None:
    """Refuses only what would not even fit on an idle machine, so that all ranks decide alike."""
    if needed > _SURELY_THERE:
        import psutil

        _refuse_more(needed, min(psutil.virtual_memory().total, *_limits(1)), what, cure)


def _refuse_more(needed: float, available: float, what: str, cure: str) -> None:
    if needed > available:
        raise InputError(
            f"{what} needs about {needed / 1e9:.3g} GB of memory, and {available / 1e9:.3g} GB "
            f"are available; {cure}"
        )


def _limits(processes: int) -> list[float]:
    """Those of `ulimit -v`, a container or a batch system."""
    own, _ = resource.getrlimit(resource.RLIMIT_AS)
    limits = [float("inf") if own == resource.RLIM_INFINITY else own * processes]
    groups = Path("/proc/self/cgroup")
    for line in groups.read_text().splitlines() if groups.exists() else []:
        _, controllers, group = line.split(":", 2)
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            limit = Path("/sys/fs/cgroup", controllers, str(folder).lstrip("/"), name)
            if limit.is_file() and (text := limit.read_text().strip()).isdigit():
                limits.append(int(text))
    return limits
