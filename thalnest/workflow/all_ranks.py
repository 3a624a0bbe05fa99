"""Keeps the copies of a script in step, which mpirun starts on all ranks."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from thalnest.circuits import Circuit
from thalnest.core import launcher
from thalnest.core.errors import warn
from thalnest.engine.kernel import ranks

T = TypeVar("T")
_MOST_BYTES_SHARED = 200e6  # every rank of a machine holds a copy


def shared(outcome: T) -> T:
    """Rank 0's recording or result on every rank, so that all decide alike what to do next."""
    if launcher.rank_count() == 1:
        return outcome
    is_offered = launcher.rank() == 0 and ranks.bytes_of(outcome) < _MOST_BYTES_SHARED
    offered = [outcome] if is_offered else []
    if received := ranks.gather_everywhere(offered)[0]:
        return outcome if launcher.rank() == 0 else received[0]
    if launcher.rank() == 0:
        warn(
            f"the recording is over {_MOST_BYTES_SHARED / 1e6:g} MB, so the other ranks get an "
            "empty one; use it only where thalnest.rank() is 0"
        )
    return outcome


def compare_circuits(circuit: Circuit) -> None:
    """Each rank builds its own cells and their synapses, from its own copy of the circuit."""
    if launcher.rank_count() == 1:
        return
    digest = hashlib.sha256()
    for value in _numbers(circuit):
        digest.update(value)
    if len(set(ranks.gather_everywhere(digest.digest()))) > 1 and launcher.rank() == 0:
        warn(
            "the ranks were given different circuits, and simulate a mixture of them; build the "
            "same one on all, and give every random generator a seed"
        )


def _numbers(value: Any) -> Iterator[bytes]:
    """Text is left out, since a path may differ between machines."""
    if isinstance(value, int | float | np.number | np.ndarray):
        if (array := np.asarray(value)).dtype != object:
            yield array.tobytes()
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _numbers(each)
    elif isinstance(value, Mapping | BaseModel):
        yield from _numbers([each for _, each in sorted(dict(value).items(), key=_name)])
    elif is_dataclass(value) and not isinstance(value, type):
        yield from _numbers([getattr(value, each.name) for each in fields(value)])


def _name(item: tuple[Any, Any]) -> str:
    return str(item[0])
