"""The `Source` that every reader of signals returns, and how a reader gets its back end."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError


@dataclass(frozen=True)
class Clock:
    """Evenly spaced times in ms."""

    interval: float
    start: float = 0.0


@dataclass(frozen=True)
class Signal:
    """One sweep of one channel. Its samples stay in the file until they are wanted."""

    channel: str
    sweep: int
    unit: str  # as the file spells it
    clock: Clock | NDArray[np.float64]  # or the time of each sample, in ms
    size: int
    load: Callable[[], NDArray[Any]]
    role: str = "recorded"  # or "command", or "field" for an extracellular potential


@dataclass(frozen=True)
class Source:
    """The signals in an open file, with remarks on what was left out."""

    signals: list[Signal] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def back_end(module: str, path: os.PathLike[str]) -> Any:
    try:
        with np.printoptions():  # pyabf changes them on import
            return import_module(module)
    except ImportError as error:
        raise InputError(
            f"reading {Path(path).name} needs {module.partition('.')[0]} ({error}); install the "
            'extra "signals", as with this in the clone of thalnest: pip install ".[signals]"'
        ) from None


def distinct(names: list[str]) -> list[str]:
    """The names of a file's channels. One that is empty or repeats gains its position."""
    return [
        name if name and names.count(name) == 1 else f"{name or 'channel'} #{position}"
        for position, name in enumerate(names)
    ]
