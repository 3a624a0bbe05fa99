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

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest._released import forward_moved_modules, moved_attributes

__version__ = "0.2.0"

# The one list of public names. Type checkers follow these imports. At run time each name is
# imported on first use, which keeps `thalnest --help` and the code generator quick.
if TYPE_CHECKING:
    from thalnest.circuits.waveforms import CurrentWaveform as CurrentWaveform
    from thalnest.circuits.waveforms import Noise as Noise
    from thalnest.circuits.waveforms import Pulses as Pulses
    from thalnest.circuits.waveforms import Ramps as Ramps
    from thalnest.circuits.waveforms import Rate as Rate
    from thalnest.circuits.waveforms import Sampled as Sampled
    from thalnest.circuits.waveforms import Sinusoid as Sinusoid
    from thalnest.circuits.waveforms import SplitGaussian as SplitGaussian
    from thalnest.circuits.waveforms import Steps as Steps
    from thalnest.circuits.waveforms import Waveform as Waveform
    from thalnest.circuits.waveforms import read_waveform as read_waveform
    from thalnest.compiler.load import install as install
    from thalnest.core.errors import BuildError as BuildError
    from thalnest.core.errors import InputError as InputError
    from thalnest.core.errors import SimulationError as SimulationError
    from thalnest.core.errors import ThalnestError as ThalnestError
    from thalnest.core.errors import ThalnestWarning as ThalnestWarning
    from thalnest.core.launcher import rank as rank
    from thalnest.core.parameters import Parameters as Parameters
    from thalnest.core.parameters import parameter as parameter
    from thalnest.readers.signal_files import read_signals as read_signals
    from thalnest.readers.spike_files import read_spikes as read_spikes
    from thalnest.results.claims import Claim as Claim
    from thalnest.results.dataset import load_sweep as load_sweep
    from thalnest.results.recording import Bounds as Bounds
    from thalnest.results.recording import Curve as Curve
    from thalnest.results.recording import Recording as Recording
    from thalnest.results.recording import Spikes as Spikes
    from thalnest.results.recording import Traces as Traces
    from thalnest.results.recording import Weights as Weights
    from thalnest.results.recording import Wiring as Wiring
    from thalnest.results.result import Result as Result
    from thalnest.workflow.live import LiveRun as LiveRun
    from thalnest.workflow.live import resume as resume
    from thalnest.workflow.live import start as start
    from thalnest.workflow.outputs import load as load
    from thalnest.workflow.outputs import plot as plot
    from thalnest.workflow.outputs import save as save
    from thalnest.workflow.plain_nest import nest_parameters as nest_parameters
    from thalnest.workflow.runs import run as run
    from thalnest.workflow.runs import simulate as simulate
    from thalnest.workflow.stages import Live as Live
    from thalnest.workflow.stages import Stage as Stage
    from thalnest.workflow.stages import Sweep as Sweep
    from thalnest.workflow.stages import batched as batched
    from thalnest.workflow.stages import drop_traces as drop_traces
    from thalnest.workflow.sweeps.sweep import sweep as sweep
    from thalnest.workflow.trials import trials as trials

_MODULE_OF = {
    name.name: str(statement.module)
    for statement in ast.walk(ast.parse(Path(__file__).read_bytes()))
    if isinstance(statement, ast.ImportFrom)
    for name in statement.names
    if name.asname == name.name
}
_PUBLIC_PACKAGES = ("analysis", "circuits", "papers", "report", "theory")
if not TYPE_CHECKING:  # a type checker would take a computed list for an empty one
    __all__ = sorted(_MODULE_OF)

forward_moved_modules()


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(_MODULE_OF[name]), name)
    if name in _PUBLIC_PACKAGES:
        return import_module(f"thalnest.{name}")
    return moved_attributes(__name__)(name)


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)
