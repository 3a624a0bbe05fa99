"""Refuses those calls of a user to NEST that would break a live run without a word.

All of PyNEST's functions end in the few that are wrapped here, however they were imported.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from thalnest.core.errors import InputError, warn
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
    # The IDs of the circuit's groups, each with the variables that the engine keeps track of.
    tracked: dict[range, set[str]] = field(default_factory=dict)


_now = _Situation()


def guard_live_run(is_extended: bool) -> None:
    _wrap_calls()
    _now.is_extended, _now.tracked = is_extended, {}


def guard_circuit(tracked: dict[range, set[str]]) -> None:
    _now.tracked = tracked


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
    for name in (*_RUNNING, *_BUILDING, *_REWIRING, "reset_kernel", *_BY_ARGUMENTS):
        setattr(api, f"llapi_{name}", _guarded(name, getattr(api, f"llapi_{name}")))


def _guarded(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        if not _now.is_engine_calling and (_now.is_extending or open_live_runs):
            if name in _BY_ARGUMENTS:
                arguments = _BY_ARGUMENTS[name](*arguments)
            else:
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


def _kernel_settings(settings: dict[str, Any]) -> tuple[Any, ...]:
    """A script may state what is so already."""
    present = import_nest().GetKernelStatus()
    for name in settings.keys() & present.keys() - _HARMLESS_SETTINGS:
        if not np.array_equal(settings[name], present[name]):
            cure = _CURES.get(name, "leave it as it is")
            raise InputError(f"NEST's {name} belongs to the live run; {cure}")
    return ({k: v for k, v in settings.items() if k in _HARMLESS_SETTINGS or k not in present},)


def _node_values(nodes: Any, values: Any) -> tuple[Any, ...]:
    given = {name for each in (values if isinstance(values, list) else [values]) for name in each}
    for ids, names in _now.tracked.items():
        for name in given & names:
            if any(each in ids for each in import_nest().NodeCollection(nodes).tolist()):
                raise InputError(
                    f"the circuit's inputs and synapses would not notice a value of {name} that is "
                    "set through NEST; give it to the Population's cell, or use live.set"
                )
    return nodes, values


def _connection_query(query: dict[str, Any]) -> tuple[Any, ...]:
    ends = [query.get(end) for end in ("source", "target")]
    if all(end is not None and _are_of_circuit(end.tolist()) for end in ends):
        warn(
            "nest.GetConnections cannot be relied on to show or set the circuit's own synapses, "
            "which thalnest keeps in other forms; use a WiringProbe, a Scale or a Change"
        )
    return (query,)


def _are_of_circuit(node_ids: list[int]) -> bool:
    return all(any(each in ids for ids in _now.tracked) for each in node_ids)


# Each checks the arguments of a call, and returns those to pass on.
_BY_ARGUMENTS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "set_kernel_status": _kernel_settings,
    "set_nc_status": _node_values,
    "get_connections": _connection_query,
}
