"""Relay cells follow their input, until their potassium leak opens and they begin to spindle.

No paper has this experiment; the slice is Destexhe et al.'s (1996), without its initiator. Each
relay cell has one sensory fibre. As acetylcholine would ebb, g_KL rises from 0. The measures are
given for the time `awake` before that ramp, and `asleep` after it:

- `relayed`: the fraction of sensory spikes that their relay cell follows within 15 ms;
- `evoked`: the fraction of relay spikes that follow a sensory spike so closely;
- `burst`: the fraction of relay spikes in bursts, with intervals up to 10 ms;
- `spindles`: the number of events of three cycles or more in the five middle RE cells.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import InputError, Ramps, Recording, Result, Spikes, parameter
from thalnest.analysis import firing_modes, spike_events
from thalnest.circuits import Change, Circuit, PoissonSources, Probe, Projection
from thalnest.papers import destexhe1996

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spindle_onsets": "ms", "spindle_frequencies": "Hz"}
LATENCY, BURST_GAP = 15, 10  # ms
_FOR_THIS = "our choice, made so that this happens"


class Parameters(destexhe1996.Thalamus):
    size: int = parameter(20, "", "Cells of each kind", ge=1)
    leak: float = parameter(5.0, "nS", "g_KL at the end of the ramp", "the initiator's", ge=0)
    rate: float = parameter(1.0, "Hz", "Of each sensory fibre", _FOR_THIS, gt=0)
    weight: float = parameter(70.0, "nS", "Of its synapse", _FOR_THIS, ge=0)
    awake: float = parameter(10_000.0, "ms", "Time before the ramp", gt=0)
    ramp: float = parameter(10_000.0, "ms", "Its length", gt=0)
    asleep: float = parameter(20_000.0, "ms", "Time after it", gt=0)

    @property
    def windows(self) -> dict[str, tuple[float, float]]:
        end = self.awake + self.ramp
        return {"awake": (0, self.awake), "asleep": (end, end + self.asleep)}


def experiment(p: Parameters) -> Circuit:
    if "g_KL" in p.tc_params:
        raise InputError("g_KL follows the ramp here; set leak, its value at the end")
    shared = p.model_dump(include=set(destexhe1996.Thalamus.model_fields))
    asleep, end = p.windows["asleep"]
    thalamus = destexhe1996.Slice(**shared, size=p.size, duration=end)
    thalamus = thalamus.replace(initiator={"is_present": False})
    fibres = Projection(
        "sensory", "tc", receptor="ampa", weight=p.weight, delay=p.resolution, rule="one_to_one"
    )
    circuit = destexhe1996.circuit(thalamus).adding(
        sources=[PoissonSources("sensory", p.size, p.rate, recorded=True)],
        projections=[fibres],
        changes=[Change("tc", "g_KL", Ramps(points=((0, 0), (p.awake, 0), (asleep, p.leak))))],
        probes=[Probe("tc", cells=[p.size // 2], interval=p.interval(0.2))],
    )
    return circuit.changing("tc", held_at=-55).changing("re", held_at=-90)  # near their rest


def share_near(spikes: Spikes, others: Spikes, window: Any, lags: tuple[float, float]) -> Any:
    """The fraction of a window's spikes whose cell has one of the `others` within the lags."""
    found = []
    for cell in range(spikes.size):
        own, theirs = spikes.times[spikes.cells == cell], others.times[others.cells == cell]
        own = own[(window[0] < own) & (own <= window[1])]
        found += list(
            np.searchsorted(theirs, own + lags[1]) > np.searchsorted(theirs, own + lags[0])
        )
    return np.mean(found) if found else None


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    sensory, relay = recording.spikes["sensory"], recording.spikes["tc"]
    reticular = recording.spikes["re"]
    is_central = abs(reticular.cells - p.size // 2) <= 2
    events = spike_events(reticular.times[is_central], gap=500, fewest_cycles=3)
    measures: dict[str, Any] = {
        "spindle_onsets": [event.onset for event in events],
        "spindle_frequencies": [event.frequency for event in events],
    }
    for state, (start, stop) in p.windows.items():
        modes = firing_modes(relay.times, relay.cells, gap=BURST_GAP, start=start, stop=stop)
        measures |= {
            f"relayed_{state}": share_near(sensory, relay, (start, stop), (0, LATENCY)),
            f"evoked_{state}": share_near(relay, sensory, (start, stop), (-LATENCY, 0)),
            f"burst_{state}": modes and modes.burst,
            f"spindles_{state}": sum(start < event.onset <= stop for event in events),
        }
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_raster, panel_grid

    p, relay = Parameters(**result.parameters), result.traces["tc"]
    figure, panels = panel_grid(5, 1, height=1.15)
    panels[0].plot([0, p.awake, *p.windows["asleep"]], [0, 0, p.leak, p.leak], color="0.2")
    panels[0].set_ylabel("$g_{KL}$ (nS)")
    for panel, name, colour in zip(
        panels[1:], ("sensory", "tc", "re"), ("0.4", *COLOURS), strict=False
    ):
        draw_raster(panel, name.upper(), result.spikes[name], colour)
    panels[4].plot(relay.times, relay["V_m"], color=COLOURS[0], linewidth=0.4)
    panels[4].set_ylabel(f"TC {relay.cells['V_m'][0]}\nVm (mV)")
    for panel in panels:
        panel.set(xlabel="Time (ms)", xlim=(0, p.windows["asleep"][1]))
        panel.label_outer()
    figure.align_ylabels()
    return {"falling_asleep": figure}
