"""Runs a workload in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Measured:
    value: Any
    peak_mb: float


def _measured(workload: Callable[..., Any], *arguments: Any) -> Measured:
    value = workload(*arguments)
    return Measured(value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)


def in_new_process(workload: Callable[..., Any], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, workload, *arguments).result()
