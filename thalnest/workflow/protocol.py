"""Loads protocol files. A built-in protocol is a file like any user's."""

import hashlib
import json
import sys
import types
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError, SimulationError, unknown, warn
from thalnest.core.library import protocol_files
from thalnest.core.parameters import Parameters, merged
from thalnest.core.text import read_text
from thalnest.results.claims import Claim
from thalnest.results.finiteness import not_finite
from thalnest.results.recording import Curve, Recording
from thalnest.results.result import Result
from thalnest.workflow import older_protocols
from thalnest.workflow.blame import blaming
from thalnest.workflow.experiment import Experiment, accepts, experiment_of, name_of
from thalnest.workflow.stages import Batched, Steering

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_RESERVED = {"seed", "threads", "workers", "solver", "scale", "out", "overwrite"}
_RESERVED |= {"vary", "point", "points", "sample", "samples", "trial", "failed"}


@dataclass(frozen=True)
class Protocol:
    """A loaded protocol file. Its methods call the file's functions and check what they return."""

    name: str  # of a built-in protocol, or of a user's file with its ".py"
    path: Path
    source: str
    module: types.ModuleType

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with thalnest."""
        return not self.name.endswith(".py")

    @property
    def description(self) -> str:
        """The file's docstring."""
        return (self.module.__doc__ or "").strip()

    @property
    def paper_scale(self) -> dict[str, Any]:
        """The values that `--scale paper` applies."""
        return merged({}, getattr(self.module, "PAPER_SCALE", {}))

    @property
    def units(self) -> dict[str, str]:
        """The measures' units by name or pattern. A `UNITS` of any other form is ignored."""
        given = getattr(self.module, "UNITS", None)
        pairs = given.items() if isinstance(given, Mapping) else ()
        return {key: unit for key, unit in pairs if isinstance(key, str) and isinstance(unit, str)}

    def parameters(self, values: Mapping[str, Any], scale: str = "quick") -> Parameters:
        """The checked parameters: `values`, laid over the defaults of that scale."""
        preset = self.paper_scale if scale == "paper" else {}
        with blaming(self.path, InputError):
            parameters: Parameters = self.module.Parameters(**merged(preset, values))
        return parameters

    @cached_property
    def older_entry_points(self) -> list[str]:
        """The names of the older entry points that the file has in place of `experiment`."""
        return older_protocols.entry_points(self.module)

    def check_entry_point(self) -> None:
        """Refuses a file that could start from either `experiment` or an older entry point."""
        if not self.older_entry_points:
            return
        role = older_protocols.role_of_experiment(self.module, self.source)
        older = " and ".join(f"{name}()" for name in self.older_entry_points)
        hint = f"rename {older} to start from experiment(), or else rename experiment()"
        if role == "rival":
            raise InputError(
                f"{self.path} has {older} beside experiment(), and either could start a run; {hint}"
            )
        if role == "ambiguous":
            warn(f"{self.path} starts from {older}, and its experiment() is only a helper; {hint}")

    def experiment(self, parameters: Parameters) -> Experiment:
        """What a run with these parameters is to do. None of it is done yet."""
        with blaming(self.path, InputError):
            if found := self.older_entry_points:
                return older_protocols.older_experiment(self.module, self.path, found, parameters)
            stages = self.module.experiment(parameters)
            stages = list(stages) if isinstance(stages, types.GeneratorType) else stages
        try:
            return experiment_of(stages)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def circuit(self, parameters: Parameters) -> Circuit | None:
        """The circuit that a run with these parameters simulates, if it has one."""
        return self.experiment(parameters).circuit

    def computed(
        self, computation: Batched | None, points: Sequence[Parameters], seeds: Sequence[int]
    ) -> list[Recording]:
        """The first recording of each run, for an experiment without a circuit."""
        if computation is None:
            return [Recording() for _ in points]
        function = computation.function
        with blaming(self.path, SimulationError):
            batch = function(list(points), list(seeds))
            is_listed = isinstance(batch, Iterable) and not isinstance(batch, Mapping)
            if not is_listed or len(batch := list(batch)) != len(points):
                raise SimulationError(
                    f"{self.path}: {name_of(function)} must return a list, "
                    "with the curves of each point that it is given"
                )
            return [self._extended(Recording(), findings, function) for findings in batch]

    def steered(
        self, steer: Steering, parameters: Parameters, live: AbstractContextManager[Any]
    ) -> Recording:
        """Lets `steer` advance a live run, closes that run, and returns the recording."""
        with live, blaming(self.path, SimulationError):
            recording = steer(parameters, live)
        if not isinstance(recording, Recording):
            raise SimulationError(
                f"{self.path}: {name_of(steer)} must return a Recording, such as "
                "Recording.joined(parts)"
            )
        return self._extended(Recording(), recording, steer)

    def analysed(
        self, experiment: Experiment, parameters: Parameters, recording: Recording
    ) -> Recording:
        """The recording after each of the experiment's analyses has been applied in turn."""
        with blaming(self.path, SimulationError):
            for function in experiment.analyses:
                recording = self._extended(recording, function(parameters, recording), function)
        return recording

    def measure(self, parameters: Parameters, recording: Recording) -> dict[str, Any]:
        """The measures by name, as they will be read back from JSON."""
        with blaming(self.path, SimulationError):
            measures = dict(self.module.measure(parameters, recording))
        return {str(name): _plain(f"the measure {name}", measures[name]) for name in measures}

    def claims(self, parameters: Parameters, measures: Mapping[str, Any]) -> list[Claim]:
        """The claims that the protocol checks against these measures."""
        with blaming(self.path, SimulationError):
            claims = self.module.claims(parameters, measures) if self.has("claims") else []
            claims = [Claim(**_plain(f"the claim {each.id}", vars(each))) for each in claims]
        for id, count in Counter(claim.id for claim in claims).items():
            if count > 1:
                raise SimulationError(
                    f"{self.path}: {count} claims have the id {id!r}; give each an id of its own"
                )
        return claims

    def figures(self, result: Result) -> "dict[str, Figure]":
        """The protocol's figures of a result, by name."""
        with blaming(self.path, SimulationError):
            figures = dict(self.module.figures(result)) if self.has("figures") else {}
        for name in figures:
            if not str(name).replace("-", "_").isidentifier():
                raise SimulationError(f"{self.path}: a figure's name must be a word, not {name!r}")
        return figures

    def has(self, function: str) -> bool:
        """Whether the file has a function of that name."""
        return callable(getattr(self.module, function, None))

    def _extended(
        self, recording: Recording, findings: Any, maker: Callable[..., Any]
    ) -> Recording:
        if isinstance(findings, Recording):
            if where := not_finite(findings, checked=recording):
                raise SimulationError(
                    f"{self.path}: {name_of(maker)} returned NaN or infinity in {where}"
                )
            if recording.provenance and not findings.provenance:
                return replace(findings, provenance=recording.provenance)
            return findings
        # Not isinstance: the tables of pandas and xarray serve as well as dictionaries.
        if not hasattr(findings, "items") or not all(
            hasattr(curve, "keys") for _, curve in findings.items()
        ):
            raise SimulationError(
                f"{self.path}: {name_of(maker)} must return a Recording, or curves by name that "
                'each hold arrays by name, as in {"iv": {"V_m": [...], "I": [...]}}'
            )
        return replace(recording, curves={**recording.curves, **_arrays(findings)})


def load_protocol(name: str | Path) -> Protocol:
    """Load a built-in protocol by its name, or a user's .py file by its path, and run the file."""
    built_in = protocol_files()
    if str(name) in built_in:
        return protocol_from_source(str(name), built_in[str(name)], read_text(built_in[str(name)]))
    if Path(name).suffix != ".py":
        raise unknown("protocol", str(name), built_in)
    return protocol_from_source(Path(name).name, Path(name).absolute(), read_text(Path(name)))


def protocol_from_source(name: str, path: Path, source: str) -> Protocol:
    """Run a protocol's text and check that it is complete. The file at `path` is not read."""
    digest = hashlib.sha256(f"{path}{source}".encode()).hexdigest()[:16]
    module = types.ModuleType(f"thalnest_protocol_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # pydantic and dataclasses look their classes up here
    with blaming(path, InputError):
        exec(compile(source, path, "exec"), module.__dict__)

    protocol = Protocol(name, path, source, module)
    declared = getattr(module, "Parameters", None)
    if not (isinstance(declared, type) and issubclass(declared, Parameters)):
        raise InputError(f"{path} needs a class Parameters, derived from thalnest.Parameters")
    if older := protocol.older_entry_points:
        if {"batch_curves", "circuit"} <= set(older):
            raise InputError(
                f"{path} has a circuit(), so it needs curves() in place of batch_curves()"
            )
    elif not (protocol.has("experiment") and accepts(module.experiment, 1)):
        raise InputError(
            f"{path} needs a function experiment(p) that takes the parameters and returns "
            "what to run, such as a Circuit; see docs/protocols.md"
        )
    if not protocol.has("measure"):
        raise InputError(f"{path} needs a function measure(); see docs/protocols.md")
    if reserved := _RESERVED & declared.model_fields.keys():
        raise InputError(
            f"{path}: {min(reserved)!r} is a setting of every run; rename that parameter"
        )
    return protocol


def _arrays(curves: Mapping[Any, Mapping[Any, Any]]) -> dict[str, Curve]:
    arrays: dict[str, Curve] = {
        str(name): {str(key): np.array(curve[key], np.float64, ndmin=1) for key in curve}
        for name, curve in curves.items()
    }
    for name, curve in arrays.items():
        if any("/" in key for key in (name, *curve)):
            raise SimulationError(f"the names in the curve {name} must not contain '/'")
        if not all(np.isfinite(numbers).all() for numbers in curve.values()):
            raise SimulationError(f"the curve {name} holds NaN or infinity")
    return arrays


def _plain(name: str, value: Any) -> Any:
    """The value as it will be read back from JSON."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda array: array.tolist()))
    except ValueError:
        raise SimulationError(
            f"{name} is NaN or infinite; return None if it is undefined"
        ) from None
    except (AttributeError, TypeError):
        raise SimulationError(f"{name} must consist of numbers, text and lists") from None
