"""Loads protocol files. A built-in protocol is a file like any user's."""

import hashlib
import json
import sys
import traceback
import types
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.circuits import Circuit
from thalnest.core.errors import DataError, InputError, SimulationError, ThalnestError, unknown
from thalnest.core.library import protocol_files
from thalnest.core.parameters import Parameters, merged
from thalnest.core.text import read_text
from thalnest.results.claims import Claim
from thalnest.results.recording import Curve, Recording
from thalnest.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESERVED = {"seed", "threads", "workers", "solver", "scale", "out", "overwrite"}
_RESERVED |= {"vary", "point", "points", "sample", "samples", "trial", "failed"}


@dataclass(frozen=True)
class Protocol:
    name: str
    path: Path
    source: str
    module: types.ModuleType

    @property
    def is_built_in(self) -> bool:
        return not self.name.endswith(".py")

    @property
    def description(self) -> str:
        return (self.module.__doc__ or "").strip()

    @property
    def paper_scale(self) -> dict[str, Any]:
        return merged({}, getattr(self.module, "PAPER_SCALE", {}))

    def parameters(self, values: Mapping[str, Any], scale: str = "quick") -> Parameters:
        preset = self.paper_scale if scale == "paper" else {}
        parameters: Parameters = self.module.Parameters(**merged(preset, values))
        return parameters

    def circuit(self, parameters: Parameters) -> Circuit | None:
        if not self.has("circuit"):
            return None
        with _blaming(self.path, InputError):
            circuit = self.module.circuit(parameters)
        if not isinstance(circuit, Circuit):
            raise InputError(f"{self.path}: circuit() must return a thalnest.circuits.Circuit")
        return circuit

    def recording(self, parameters: Parameters) -> Recording:
        """What a protocol without a circuit starts from."""
        with _blaming(self.path, InputError):
            return (
                Recording(**vars(self.module.recording(parameters)))
                if self.has("recording")
                else Recording()
            )

    def sweeps(self, parameters: Parameters) -> dict[str, dict[str, Any]]:
        with _blaming(self.path, InputError):
            return {name: dict(each) for name, each in self.module.sweeps(parameters).items()}

    def batch_curves(self, points: Sequence[Parameters], seeds: Sequence[int]) -> list[Recording]:
        with _blaming(self.path, SimulationError):
            batch = self.module.batch_curves(list(points), list(seeds))
            return [Recording(curves=_arrays(each)) for each, _ in zip(batch, points, strict=True)]

    def with_curves(self, parameters: Parameters, recording: Recording) -> Recording:
        if not self.has("curves"):
            return recording
        with _blaming(self.path, SimulationError):
            curves = _arrays(self.module.curves(parameters, recording))
        traces = recording.traces if getattr(self.module, "KEEPS_TRACES", True) else {}
        return replace(recording, traces=traces, curves={**recording.curves, **curves})

    def measure(self, parameters: Parameters, recording: Recording) -> dict[str, Any]:
        with _blaming(self.path, SimulationError):
            measures = dict(self.module.measure(parameters, recording))
        return {str(name): _plain(f"the measure {name}", measures[name]) for name in measures}

    def claims(self, parameters: Parameters, measures: Mapping[str, Any]) -> list[Claim]:
        with _blaming(self.path, SimulationError):
            claims = self.module.claims(parameters, measures) if self.has("claims") else []
            return [Claim(**_plain(f"the claim {each.id}", vars(each))) for each in claims]

    def figures(self, result: Result) -> "dict[str, Figure]":
        with _blaming(self.path, SimulationError):
            figures = dict(self.module.figures(result)) if self.has("figures") else {}
        for name in figures:
            if not str(name).replace("-", "_").isidentifier():
                raise SimulationError(f"{self.path}: a figure's name must be a word, not {name!r}")
        return figures

    def has(self, function: str) -> bool:
        return callable(getattr(self.module, function, None))


def load_protocol(name: str | Path) -> Protocol:
    """A built-in protocol by its name, or a user's by the path of its .py file."""
    built_in = protocol_files()
    if str(name) in built_in:
        return protocol_from_source(str(name), built_in[str(name)], read_text(built_in[str(name)]))
    if Path(name).suffix != ".py":
        raise unknown("protocol", str(name), built_in)
    return protocol_from_source(Path(name).name, Path(name).absolute(), read_text(Path(name)))


def protocol_from_source(name: str, path: Path, source: str) -> Protocol:
    digest = hashlib.sha256(f"{path}{source}".encode()).hexdigest()[:16]
    module = types.ModuleType(f"thalnest_protocol_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # pydantic and dataclasses look their classes up here
    with _blaming(path, InputError):
        exec(compile(source, path, "exec"), module.__dict__)

    protocol = Protocol(name, path, source, module)
    declared = getattr(module, "Parameters", None)
    if not (isinstance(declared, type) and issubclass(declared, Parameters)):
        raise InputError(f"{path} needs a class Parameters, derived from thalnest.Parameters")
    if not any(map(protocol.has, ("circuit", "recording", "curves", "batch_curves", "sweeps"))):
        raise InputError(f"{path} needs a function circuit(), curves() or sweeps()")
    if protocol.has("batch_curves") and protocol.has("circuit"):
        raise InputError(f"{path} has a circuit(), so it needs curves() in place of batch_curves()")
    if not protocol.has("measure"):
        raise InputError(f"{path} needs a function measure(); see docs/protocols.md")
    if reserved := _RESERVED & declared.model_fields.keys():
        raise InputError(
            f"{path}: {min(reserved)!r} is a setting of every run; rename that parameter"
        )
    return protocol


@contextmanager
def _blaming(path: Path, error_type: type[ThalnestError]) -> Iterator[None]:
    """Reports an exception in a protocol's own code by its line."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ThalnestError) and not isinstance(error, DataError):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        where = f"{path}{lines[-1] if lines else ''}"
        raise error_type(f"{where}: {type(error).__name__}: {error}") from error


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
