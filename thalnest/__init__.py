"""The thalamus on NEST: `run` a protocol, `load` a result, or `install` the models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thalnest.compiler.load import install
    from thalnest.errors import (
        BuildError,
        InputError,
        SimulationError,
        ThalnestError,
        ThalnestWarning,
    )
    from thalnest.parameters import Parameters, parameter
    from thalnest.results.claims import Claim
    from thalnest.results.dataset import load_sweep
    from thalnest.results.recording import Curve, Recording, Spikes, Traces
    from thalnest.results.result import Result
    from thalnest.results.spike_files import read_spikes
    from thalnest.running import run, simulate
    from thalnest.saving import load, plot, save
    from thalnest.sweeps.sweeping import sweep
    from thalnest.waveforms import (
        CurrentWaveform,
        Noise,
        Ramps,
        Rate,
        Sinusoid,
        SplitGaussian,
        Steps,
        Waveform,
        read_waveform,
    )

__version__ = "0.1.0"
__all__ = [
    "BuildError",
    "Claim",
    "CurrentWaveform",
    "Curve",
    "InputError",
    "Noise",
    "Parameters",
    "Ramps",
    "Rate",
    "Recording",
    "Result",
    "SimulationError",
    "Sinusoid",
    "Spikes",
    "SplitGaussian",
    "Steps",
    "ThalnestError",
    "ThalnestWarning",
    "Traces",
    "Waveform",
    "install",
    "load",
    "load_sweep",
    "parameter",
    "plot",
    "read_spikes",
    "read_waveform",
    "run",
    "save",
    "simulate",
    "sweep",
]

# Names are imported on first use, which keeps `thalnest --help` and the code generator quick.
_MODULES = {
    "compiler.load": ["install"],
    "errors": ["BuildError", "InputError", "SimulationError", "ThalnestError", "ThalnestWarning"],
    "parameters": ["Parameters", "parameter"],
    "results.claims": ["Claim"],
    "results.dataset": ["load_sweep"],
    "results.recording": ["Curve", "Recording", "Spikes", "Traces"],
    "results.result": ["Result"],
    "results.spike_files": ["read_spikes"],
    "running": ["run", "simulate"],
    "saving": ["load", "plot", "save"],
    "sweeps.sweeping": ["sweep"],
    "waveforms": [
        "CurrentWaveform",
        "Noise",
        "Ramps",
        "Rate",
        "Sinusoid",
        "SplitGaussian",
        "Steps",
        "Waveform",
        "read_waveform",
    ],
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"thalnest.{module}"), name)
    raise AttributeError(f"module 'thalnest' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
