"""Keeps the import paths of earlier releases working. Each leads to the very same object."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_CORE = "errors formatting launcher library parameters progress text"
_PAPERS = "barardi2015 brown2019 mass overwiening2024 wang2021"
_SWEEPS = "design merge plan pool store studies worker"
_CIRCUITS = "cells description distance_rules network_probes parts selection space synapses"
_MODULES = {
    **{f"circuits.{name}": "circuits" for name in _CIRCUITS.split()},
    **{name: f"core.{name}" for name in _CORE.split()},
    **{f"circuits.{name}": f"papers.{name}" for name in _PAPERS.split()},
    **{f"sweeps.{name}": f"workflow.sweeps.{name}" for name in _SWEEPS.split()},
    "circuits.presets": "papers.catalogue",
    "circuits.nest_models": "circuits.models.nest",
    "circuits.own_models": "circuits.models.nestml",
    "circuits.rules": "circuits.connectivity.rules",
    "circuits.checks": "circuits.contents",
    "declarations": "nestml.declarations",
    "doctor": "workflow.doctor",
    "engine.divergence": "engine.record.divergence",
    "engine.initial_state": "engine.build.initial_state",
    "engine.inputs": "engine.stimulate.signals",
    "engine.network": "engine.populations",
    "engine.ranks": "engine.kernel.ranks",
    "engine.recorders": "engine.record.traces",
    "engine.spool": "engine.kernel.buffer",
    "engine.trains": "engine.stimulate.spikes",
    "exporting": "workflow.model_export",
    "job": "workflow.job",
    "protocol": "workflow.protocol",
    "reproducing": "workflow.reproduction",
    "results.exports": "results.conversions",
    "results.spike_files": "readers.spike_files",
    "running": "workflow.runs",
    "saving": "workflow.outputs",
    "sweeps": "workflow.sweeps",
    "sweeps.sweeping": "workflow.sweeps.sweep",
    "tables": "readers.plain_tables",
    "waveforms": "circuits.waveforms",
}
MOVED_MODULES = {f"thalnest.{old}": f"thalnest.{new}" for old, new in _MODULES.items()}
_MOVED_NAMES = {"thalnest.circuits.named_cell": "thalnest.papers"}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED_MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands in sys.modules once the loader is done.
        sys.modules[module.__name__] = import_module(MOVED_MODULES[module.__name__])


def forward_moved_modules() -> None:
    sys.meta_path.insert(0, _Forwarder())


def moved_attributes(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package from which modules or names have moved."""

    def find(name: str) -> Any:
        path = f"{package}.{name}"
        if path in MOVED_MODULES:
            return import_module(path)
        if path in _MOVED_NAMES:
            return getattr(import_module(_MOVED_NAMES[path]), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
