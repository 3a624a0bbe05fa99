"""Checks the stages that `experiment(p)` returns, and sorts them by who runs them."""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError
from thalnest.results.recording import Recording
from thalnest.workflow.stages import Batched, Findings, Live, StageFunction, Steering, Sweep


@dataclass(frozen=True)
class Experiment:
    """What one run does, in this order. A circuit and a computation exclude each other."""

    circuit: Circuit | None = None
    computation: Batched | None = None  # makes the recording if no circuit does
    sweeps: tuple[Sweep, ...] = ()  # each adds its table to the recording's curves
    analyses: tuple[StageFunction, ...] = ()
    steer: Steering | None = None  # advances the circuit in parts, as a live run


def experiment_of(returned: object) -> Experiment:
    """Check and sort what `experiment(p)` returned, which must be a stage or a list of stages."""
    stages: list[Any] = list(returned) if isinstance(returned, list | tuple) else [returned]
    if not stages:
        raise InputError("experiment() returns an empty list; it needs a Circuit or another stage")
    for stage in stages:
        _check_stage(stage)
    _check_order(stages)

    sweeps = tuple(stage for stage in stages if isinstance(stage, Sweep))
    _check_names(sweeps)
    first, analyses = stages[0], tuple(stage for stage in stages[1:] if callable(stage))
    if isinstance(first, Circuit):
        return Experiment(circuit=first, sweeps=sweeps, analyses=analyses)
    if isinstance(first, Live):
        return Experiment(first.circuit, sweeps=sweeps, analyses=analyses, steer=first.steer)
    if isinstance(first, Sweep):
        return Experiment(sweeps=sweeps, analyses=analyses)
    computation = first if isinstance(first, Batched) else _one_at_a_time(first)
    return Experiment(computation=computation, sweeps=sweeps, analyses=analyses)


def accepts(function: Callable[..., Any], count: int) -> bool:
    """Whether a function can be called with `count` positional arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # compiled code may not tell its arguments
        pass
    return True


def name_of(function: Callable[..., Any]) -> str:
    """The name of a function, as messages show it."""
    return f"{getattr(function, '__name__', type(function).__name__)}()"


def _one_at_a_time(function: StageFunction) -> Batched:
    def compute(points: list[Any], seeds: list[int]) -> list[Findings]:
        return [function(p, Recording()) for p in points]

    compute.__name__ = name_of(function).removesuffix("()")
    return Batched(compute, size=1)


def _check_stage(stage: object) -> None:
    if isinstance(stage, Circuit | Sweep):
        return
    if isinstance(stage, Live):
        is_steering = callable(stage.steer) and accepts(stage.steer, 2)
        if not (isinstance(stage.circuit, Circuit) and is_steering):
            raise InputError("Live takes a Circuit, and then a function of (p, live)")
    elif isinstance(stage, Batched):
        if not accepts(stage.function, 2):
            raise InputError(f"{name_of(stage.function)} is batched, so must take (points, seeds)")
    elif not callable(stage):
        raise InputError(f"experiment() must return {_what_belongs_in_place_of(stage)}")
    elif not accepts(stage, 2):
        raise InputError(
            f"{name_of(stage)} is a stage of the experiment, so must take (p, recording); "
            "if it builds the Circuit, call it and return what it gives"
        )


def _what_belongs_in_place_of(stage: object) -> str:
    kind = type(stage).__name__
    if stage is None:
        return "a Circuit or other stages, not None; is its return missing?"
    if isinstance(stage, Recording):
        return (
            "what to run, not a finished Recording; return the Circuit without simulating it, "
            "or a function of (p, recording) that reads the data"
        )
    if kind == "Dataset":
        return "what to run, not a finished sweep; write thalnest.Sweep in place of thalnest.sweep"
    if isinstance(stage, dict):
        return (
            "a stage or a list of stages, not a dict; compute curves in a function of "
            "(p, recording) and return that function, or describe a sweep with thalnest.Sweep"
        )
    return f"a Circuit, a Sweep, a function of (p, recording) or one list of those, not a {kind}"


def _check_order(stages: list[Any]) -> None:
    if sum(isinstance(stage, Circuit | Live) for stage in stages) > 1:
        raise InputError("experiment() returns several circuits; join them with side_by_side")
    for index, stage in enumerate(stages[1:], start=1):
        if isinstance(stage, Circuit | Live | Batched):
            name = name_of(stage.function) if isinstance(stage, Batched) else "a Circuit"
            raise InputError(f"{name} starts a new recording, so must be the first stage")
        if isinstance(stage, Sweep) and any(map(callable, stages[1:index])):
            raise InputError(f"the sweep {stage.name} must come before the functions that analyse")


def _check_names(sweeps: tuple[Sweep, ...]) -> None:
    for sweep in sweeps:
        if not isinstance(sweep.name, str) or "/" in sweep.name:
            raise InputError(
                f"{sweep.name!r:.60} cannot name a sweep; write Sweep(name, protocol), "
                "with a name that has no '/'"
            )
    for name, count in Counter(sweep.name for sweep in sweeps).items():
        if count > 1:
            raise InputError(f"{count} sweeps are named {name!r}; give each a name of its own")
