import textwrap
from pathlib import Path

import numpy as np

import thalnest
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.papers import named_cell

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "tests" / "models"
ADEX = "thal_adex_neuron"
NETWORK = "overwiening2024/network"
MOTIF = ROOT / "tests" / "motif.py"
COUPLED_PAIR = ROOT / "tests" / "coupled_pair.py"
SWEEP = ["sweep", MOTIF, "--vary", "rate=10:60:10", "--vary", "weight=2,4", "--trials", "3"]


def kernel_with(model, solver="fast", resolution=0.1, threads=1):
    nest = fresh_kernel(resolution, threads)
    if solver != "built-in":
        thalnest.install(model, solver=solver)
    return nest


def preset(name, **changes):
    cell = named_cell(f"overwiening2024.{name}").replace(**changes)
    return cell.model_dump() | cell.initial_state()


def watch(nest, cells, *variables):
    """Returns a function that gives each cell's spike times, and a matrix for each variable."""
    recorder = nest.Create("spike_recorder")
    nest.Connect(cells, recorder)
    meter = nest.Create("multimeter", {"record_from": list(variables), "interval": nest.resolution})
    nest.Connect(meter, cells)

    def by_cell(events, key):
        senders, values = np.asarray(events["senders"]), np.asarray(events[key])
        return [values[senders == node] for node in cells.tolist()]

    def read():
        samples = {name: np.array(by_cell(meter.events, name)) for name in ("times", *variables)}
        return by_cell(recorder.events, "times"), samples

    return read


def send_spikes(nest, cells, times, weight, delay=1.0, **synapse):
    generator = nest.Create("spike_generator", {"spike_times": [float(time) for time in times]})
    nest.Connect(generator, cells, syn_spec={"weight": float(weight), "delay": delay, **synapse})


def same_spikes(one, other):
    return one.spikes.keys() == other.spikes.keys() and all(
        np.array_equal(spikes.times, other.spikes[name].times)
        and np.array_equal(spikes.cells, other.spikes[name].cells)
        for name, spikes in one.spikes.items()
    )


def assert_refused(outcome, *words):
    assert outcome.status == 2
    assert len(outcome.err.splitlines()) == 1
    for word in words:
        assert word in outcome.err


def assert_same_sweep(one, other):
    assert thalnest.load_sweep(one).equals(thalnest.load_sweep(other))
    assert Path(one, "data.csv").read_bytes() == Path(other, "data.csv").read_bytes()


def simulated(circuit, solver="fast", **options):
    return thalnest.simulate(circuit, solver=solver, **options)


PROTOCOL_PARTS = """
import numpy as np
import thalnest
from thalnest.circuits import Circuit, Population, Probe
from thalnest.papers import named_cell

class Parameters(thalnest.Parameters):
    x: float = 1

def cell(p):
    relay = named_cell("overwiening2024.tc_awake", {"I_e": 400 * p.x})
    return Circuit(duration=100, populations=[Population("tc", relay)], probes=[Probe("tc")])

def peak(p, recording):
    return {"peak": {"V_m": recording.traces["tc"]["V_m"].max()}}

def measure(p, recording):
    return {name: list(curve.values())[-1][-1] for name, curve in recording.curves.items()}
"""


def write_protocol(source, name="mine.py"):
    """A protocol of `PROTOCOL_PARTS` and `source`. Its measures are each curve's last number."""
    Path(name).write_text(PROTOCOL_PARTS + textwrap.dedent(source))
    return name
