"""Refuses those calls of a user to NEST that would break a live run without a word.

All of PyNEST's functions end in the few that are wrapped here, however they were imported.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from thalnest.core.errors import InputError
from thalnest.engine.kernel.startup import import_nest, open_live_runs

_RUNNING = {"simulate": "Simulate", "run": "Run", "prepare": "Prepare", "cleanup": "Cleanup"}
_BUILDING = dict.fromkeys(["create", "create_spatial"], "Create")
_BUILDING |= {f"connect{end}": "Connect" for end in ("", "_arrays", "_layers", "_sonata")}
_BUILDING |= {"connect_tripartite": "TripartiteConnect"}
_REWIRING = dict.fromkeys(["disconnect", "disconnect_syncoll"], "Disconnect")
_REWIRING |= {"enable_structural_plasticity": "EnableStructuralPlasticity"}
_HARMLESS_SETTINGS = {"verbosity", "print_time", "data_path", "data_prefix", "overwrite_files"}
_CURES = {
    "resolution": "give the Circuit that resolution",
    "rng_seed": "give thalnest.start the seed, which your nodes follow too",
    **dict.fromkeys(["local_num_threads", "total_num_virtual_procs"], "use start(threads=...)"),
    **dict.fromkeys(["min_delay", "max_delay"], "use start(delays=(shortest, longest))"),
}


@dataclass
class _Situation:
    is_extending: bool = False
    is_extended: bool = False  # the latest live run
    is_engine_calling: bool = False


_now = _Situation()


def guard_live_run(is_extended: bool) -> None:
    _wrap_calls()
    _now.is_extended = is_extended


@contextmanager
def _while(flag: str) -> Iterator[None]:
    setattr(_now, flag, True)
    try:
        yield
    finally:
        setattr(_now, flag, False)


def extending() -> Any:
    """A block in which a user's code may add nodes and connections."""
    return _while("is_extending")


def own_calls() -> Any:
    return _while("is_engine_calling")


@cache
def _wrap_calls() -> None:
    import_nest()
    api = import_module("nest.nestkernel_api")
    for name in (*_RUNNING, *_BUILDING, *_REWIRING, "reset_kernel", "set_kernel_status"):
        setattr(api, f"llapi_{name}", _guarded(name, getattr(api, f"llapi_{name}")))


def _guarded(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        if not _now.is_engine_calling and (_now.is_extending or open_live_runs):
            if name == "set_kernel_status":
                return call(_harmless(*arguments))
            _check(name)
        return call(*arguments, **keywords)

    return guarded


def _check(name: str) -> None:
    if name in _RUNNING:
        raise InputError(
            f"nest.{_RUNNING[name]} would leave the live run without its inputs and its recording; "
            "use live.advance, which simulates your nodes too"
        )
    if name in _REWIRING:
        raise InputError(
            f"nest.{_REWIRING[name]} cannot change the wiring of a live run; give the synapses a "
            "weight of 0, or use a Block"
        )
    if name in _BUILDING and not _now.is_extending:
        raise InputError(
            f"nest.{_BUILDING[name]} comes too late for a live run that has begun; call it in the "
            "function that you give to thalnest.start as extend="
        )
    if name == "reset_kernel":
        if _now.is_extending or _now.is_extended:
            raise InputError(
                "nest.ResetKernel would delete the circuit of the live run; leave it out, since "
                "thalnest.start resets the kernel, or close the run first"
            )
        open_live_runs.clear()  # so that a run which is used again says that it is closed


def _harmless(settings: dict[str, Any]) -> dict[str, Any]:
    """A script may state what is so already."""
    present = import_nest().GetKernelStatus()
    for name in settings.keys() & present.keys() - _HARMLESS_SETTINGS:
        if not np.array_equal(settings[name], present[name]):
            cure = _CURES.get(name, "leave it as it is")
            raise InputError(f"NEST's {name} belongs to the live run; {cure}")
    return {k: v for k, v in settings.items() if k in _HARMLESS_SETTINGS or k not in present}
