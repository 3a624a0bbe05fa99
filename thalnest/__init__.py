"""The thalamus on NEST.

`run` a protocol or `sweep` it over many points, `simulate` a circuit of your own, `load` a result,
or `install` the models for a plain NEST script. `thalnest list` in a shell names the protocols.

Units are NEST's: ms, mV, pA, nS, pF, Hz and µm.

Examples
--------
>>> import thalnest
>>> result = thalnest.run("overwiening2024/network", state="sleep")
>>> rate = result.measures["rate_tc"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from thalnest._released import forward_moved_modules, moved_attributes

if TYPE_CHECKING:
    from thalnest.circuits.waveforms import (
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
    from thalnest.compiler.load import install
    from thalnest.core.errors import (
        BuildError,
        InputError,
        SimulationError,
        ThalnestError,
        ThalnestWarning,
    )
    from thalnest.core.launcher import rank
    from thalnest.core.parameters import Parameters, parameter
    from thalnest.readers.spike_files import read_spikes
    from thalnest.results.claims import Claim
    from thalnest.results.dataset import load_sweep
    from thalnest.results.recording import Curve, Recording, Spikes, Traces, Weights, Wiring
    from thalnest.results.result import Result
    from thalnest.workflow.live import LiveRun, start
    from thalnest.workflow.outputs import load, plot, save
    from thalnest.workflow.plain_nest import nest_parameters
    from thalnest.workflow.runs import run, simulate
    from thalnest.workflow.stages import Live, Stage, Sweep, batched, drop_traces
    from thalnest.workflow.sweeps.sweep import sweep

__version__ = "0.1.0"
__all__ = [
    "BuildError",
    "Claim",
    "CurrentWaveform",
    "Curve",
    "InputError",
    "Live",
    "LiveRun",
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
    "Stage",
    "Steps",
    "Sweep",
    "ThalnestError",
    "ThalnestWarning",
    "Traces",
    "Waveform",
    "Weights",
    "Wiring",
    "batched",
    "drop_traces",
    "install",
    "load",
    "load_sweep",
    "nest_parameters",
    "parameter",
    "plot",
    "rank",
    "read_spikes",
    "read_waveform",
    "run",
    "save",
    "simulate",
    "start",
    "sweep",
]

# Names are imported on first use, which keeps `thalnest --help` and the code generator quick.
_MODULES = {
    "compiler.load": ["install"],
    "core.errors": [
        "BuildError",
        "InputError",
        "SimulationError",
        "ThalnestError",
        "ThalnestWarning",
    ],
    "core.launcher": ["rank"],
    "core.parameters": ["Parameters", "parameter"],
    "results.claims": ["Claim"],
    "results.dataset": ["load_sweep"],
    "results.recording": ["Curve", "Recording", "Spikes", "Traces", "Weights", "Wiring"],
    "results.result": ["Result"],
    "readers.spike_files": ["read_spikes"],
    "workflow.live": ["LiveRun", "start"],
    "workflow.plain_nest": ["nest_parameters"],
    "workflow.runs": ["run", "simulate"],
    "workflow.outputs": ["load", "plot", "save"],
    "workflow.stages": ["Live", "Stage", "Sweep", "batched", "drop_traces"],
    "workflow.sweeps.sweep": ["sweep"],
    "circuits.waveforms": [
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
_PUBLIC_PACKAGES = ("analysis", "circuits", "papers", "report", "theory")

forward_moved_modules()


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"thalnest.{module}"), name)
    if name in _PUBLIC_PACKAGES:
        return import_module(f"thalnest.{name}")
    return moved_attributes(__name__)(name)


def __dir__() -> list[str]:
    return __all__
