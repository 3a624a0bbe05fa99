"""What a protocol's `experiment(p)` may return, beside a circuit and plain functions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError
from thalnest.core.parameters import Parameters
from thalnest.results.recording import Recording

Findings: TypeAlias = Mapping[str, Mapping[str, Any]] | Recording
"""Curves to add to a recording, or a recording to take its place."""

StageFunction: TypeAlias = Callable[[Any, Recording], Findings]
Steering: TypeAlias = Callable[[Any, Any], Recording]
BatchFunction: TypeAlias = Callable[[list[Any], list[int]], Sequence[Findings]]


@dataclass(frozen=True)
class Sweep:
    """A stage of an experiment that runs another protocol at many points.

    It describes what `thalnest.sweep` does, and takes the seed, solver and workers of the run.
    Its table, `recording.curves[name]`, has an array of shape (points,) for each varied parameter
    and each mean measure. With several trials, `MEASURE_trials` has the shape (points, trials).

    Parameters
    ----------
    name : str
        The name of its table.
    protocol : str or Path
        A built-in protocol, or a protocol file (.py) relative to the one that asks for it.
    parameters : dict, optional
        Values that all points share, in that protocol's units.
    vary, points, sample, samples, trials : optional
        The points and the runs of each, as for `thalnest.sweep`.

    Examples
    --------
    >>> def experiment(p):
    ...     return Sweep("gain", "overwiening2024/network", vary={"sensory_rate": [0, 10, 20]})
    """

    name: str
    protocol: str | Path
    _: KW_ONLY
    parameters: Mapping[str, Any] = field(default_factory=dict)
    vary: Mapping[str, Any] = field(default_factory=dict)
    points: Sequence[Mapping[str, Any]] = ()
    sample: Mapping[str, Any] = field(default_factory=dict)
    samples: int = 0
    trials: int = 1


@dataclass(frozen=True)
class Live:
    """A first stage that simulates a circuit in parts, so that it can react to what happens.

    Parameters
    ----------
    circuit : Circuit
        It is started with the run's seed, threads and solver.
    steer : callable
        Takes `(p, live)`: the Parameters, and a `LiveRun` at 0 ms. Advances it, and returns the
        Recording to keep. Under mpirun, every rank calls it.

    Examples
    --------
    >>> def steer(p, live):
    ...     first = live.advance(500)
    ...     live.set("tc", I_e=0 if len(first.spikes["tc"]) else 300)
    ...     return thalnest.Recording.joined([first, live.advance()])
    >>> def experiment(p):
    ...     return Live(network(p), steer)
    """

    circuit: Circuit
    steer: Steering


DESIGN_FIELDS = ("vary", "points", "sample", "samples", "trials")


@dataclass(frozen=True)
class Batched:
    """A stage that serves up to `size` runs in one call. `batched` makes one."""

    function: BatchFunction
    size: int = 256


Stage: TypeAlias = Circuit | Live | Sweep | Batched | StageFunction
"""One part of an experiment, for annotations such as `def experiment(p) -> list[Stage]`."""


def batched(function: BatchFunction) -> Batched:
    """Mark a function as a first stage that computes many runs of a sweep in one call.

    Use it for arithmetic that is quicker on arrays, or that needs the run's seed.

    Parameters
    ----------
    function : callable
        Takes `(points, seeds)`: the Parameters and the seed of each of 1 to 256 runs, as two
        lists. Returns a list with the curves, or the Recording, of each run in that order.

    Returns
    -------
    Stage
        For `experiment` to return.

    Examples
    --------
    >>> @batched
    ... def decays(points, seeds):
    ...     rows = np.exp(-np.arange(100) / np.array([[p.tau] for p in points]))
    ...     return [{"decay": {"height": row}} for row in rows]
    >>> def experiment(p):
    ...     return decays
    """
    if not callable(function):
        raise InputError("batched takes a function; write @thalnest.batched above its def")
    return Batched(function)


def drop_traces(p: Parameters, recording: Recording) -> Recording:
    """A stage that discards the traces, so that a result stays small.

    Put it after the functions that reduce the traces to curves.

    Parameters
    ----------
    p : Parameters
        The protocol's, which every stage is given.
    recording : Recording
        What the earlier stages made.

    Returns
    -------
    Recording
        The same in all else, but without traces.

    Examples
    --------
    >>> def experiment(p):
    ...     return [network(p), mean_potential, drop_traces]
    """
    return replace(recording, traces={})
