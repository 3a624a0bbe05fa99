"""Runs protocols that have older entry points, such as `circuit`, in place of `experiment`."""

import ast
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import Parameters, merged
from thalnest.results.recording import Recording
from thalnest.workflow.blame import blaming
from thalnest.workflow.experiment import Experiment, accepts
from thalnest.workflow.stages import DESIGN_FIELDS, Batched, StageFunction, Sweep, drop_traces

_ARGUMENT_COUNTS = {"circuit": 1, "recording": 1, "batch_curves": 2, "sweeps": 1, "curves": 2}


def entry_points(module: ModuleType) -> list[str]:
    """The older entry points of a protocol, which is in the older form if it has any."""
    found = [name for name in _ARGUMENT_COUNTS if callable(getattr(module, name, None))]
    could_run = any(accepts(getattr(module, name), _ARGUMENT_COUNTS[name]) for name in found)
    return found if could_run or not hasattr(module, "experiment") else []


def role_of_experiment(module: ModuleType, source: str) -> Literal["helper", "rival", "ambiguous"]:
    """What the name `experiment` is in a file that has older entry points.

    It is a "helper" if it is absent or only serves the file's other functions. It is a "rival" if
    nothing uses it, so that it may be meant as the entry point. It is "ambiguous" if the file uses
    it, but it calls an older entry point as a new entry point would.
    """
    function = getattr(module, "experiment", None)
    if not callable(function) or isinstance(function, type) or not accepts(function, 1):
        return "helper"
    statements = ast.parse(source).body
    own = [each for each in statements if "experiment" in _names_bound(each)]
    if not own:  # it came with `import *`
        return "helper"
    if not any("experiment" in _names_read(each) for each in statements):
        return "rival"
    builds_on_one = any(_names_read(each) & set(entry_points(module)) for each in own)
    return "ambiguous" if builds_on_one else "helper"


def older_experiment(
    module: ModuleType, path: Path, found: list[str], parameters: Parameters
) -> Experiment:
    """The experiment that the entry points `found` in a protocol describe at these parameters."""
    circuit = module.circuit(parameters) if "circuit" in found else None
    if "circuit" in found and not isinstance(circuit, Circuit):
        raise InputError(f"{path}: circuit() must return a thalnest.circuits.Circuit")

    def read(points: list[Any], seeds: list[int]) -> list[Recording]:
        with blaming(path, InputError):
            loaded = Recording(**vars(module.recording(*points)))
        return [replace(loaded, curves={}) if "sweeps" in found else loaded]

    computation = None
    if "batch_curves" in found and "sweeps" not in found:  # sweeps replace all other curves
        computation = Batched(module.batch_curves)
    elif "recording" in found and circuit is None:
        computation = Batched(read, size=1)

    tables = module.sweeps(parameters) if "sweeps" in found else {}
    sweeps = tuple(_sweep(path, name, dict(table)) for name, table in tables.items())

    analyses: tuple[StageFunction, ...] = ()
    if "curves" in found:
        keeps_traces = getattr(module, "KEEPS_TRACES", True)
        analyses = (module.curves,) if keeps_traces else (module.curves, drop_traces)
    return Experiment(circuit, computation, sweeps, analyses)


def _sweep(path: Path, name: str, table: Mapping[str, Any]) -> Sweep:
    if "protocol" not in table:
        raise InputError(f'{path}: each table of sweeps() needs a "protocol"')
    known = {"protocol", "parameters", *DESIGN_FIELDS}
    nested = merged({}, table)
    for key in nested.keys() - known:
        raise unknown("parameter", key, known)
    return Sweep(name, **nested)


def _names_read(statement: ast.stmt) -> set[str]:
    """The module's names that a statement reads, without a function's local variables."""
    nodes = list(ast.walk(statement))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    if not isinstance(statement, ast.FunctionDef):
        return read
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    return read - arguments - {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _names_bound(statement: ast.AST) -> set[str]:
    """The names that a statement defines in the module, not inside a function or class."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.alias):
        return {statement.asname or statement.name}
    if isinstance(statement, ast.Name) and isinstance(statement.ctx, ast.Store):
        return {statement.id}
    return {name for part in ast.iter_child_nodes(statement) for name in _names_bound(part)}
