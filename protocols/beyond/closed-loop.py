"""A stimulator that detects a seizure in the field potential, and tries to end it.

No paper has this experiment; the loop is Destexhe's (1998). Every 10 ms the detector looks back. It
fires once the field has stayed beyond its threshold for 30 ms, which a seizure's discharge does and
a spindle's cycle does not. One stimulus follows. Each kind is tried on its own copy of the loop,
beside a copy that is left alone, and an intact one on which the detector should keep quiet.

For each copy, `detected` is a time in ms, and `discharges` counts the troughs that begin after it.
Both are undefined if the detector never fired. The field grows with loop.size, so scale the
threshold with that.
"""

from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

import thalnest
from thalnest import Live, LiveRun, Recording, Result, Steps, Traces, parameter
from thalnest.analysis import signal_events
from thalnest.circuits import Current, side_by_side
from thalnest.papers import destexhe1998
from thalnest.papers.destexhe1998 import Loop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*_detected": "ms"}
Name = Literal["depolarise_tc", "pulse_tc", "pulse_py", "silence_re"]
LOOK_EVERY, LEAST_WIDTH, PULSE_WIDTH = 10, 30, 1  # ms


class Stimulus(thalnest.Parameters):
    target: str = parameter("tc", "", "py, in, tc or re")
    current: float = parameter(100.0, "pA", "Into each of its cells")
    length: float = parameter(500.0, "ms", "Of the whole stimulus", gt=PULSE_WIDTH)
    rate: float = parameter(0.0, "Hz", "Of pulses of 1 ms; 0 for a steady current", ge=0, le=400)

    def steps(self, now: float) -> Steps:
        if not self.rate:
            return ((now, self.current), (now + self.length, 0))
        starts = now + np.arange(0, self.length, 1000 / self.rate).round()
        return tuple(step for t in starts for step in ((t, self.current), (t + PULSE_WIDTH, 0)))


class Parameters(thalnest.Parameters):
    tried: list[Name] = parameter(list(get_args(Name)), "", "Which of the four stimuli to try")
    depolarise_tc: Stimulus = parameter(Stimulus(), "", "A steady current into the relay cells")
    pulse_tc: Stimulus = parameter(Stimulus(current=2000, rate=130), "", "Pulses into them")
    pulse_py: Stimulus = parameter(
        Stimulus(target="py", current=2000, rate=130), "", "Pulses into the cortex"
    )
    silence_re: Stimulus = parameter(
        Stimulus(target="re", current=-500), "", "Hyperpolarising the reticular cells"
    )
    threshold: float = parameter(-15.0, "µV", "Of the detector", "our choice, from the field", lt=0)
    loop: Loop = parameter(Loop(cortical_gaba_a=0, duration=14_000), "", "The epileptic loop")

    @property
    def stimuli(self) -> dict[str, Stimulus]:
        return {name: getattr(self, name) for name in self.tried}

    @property
    def copies(self) -> list[str]:
        return ["intact", "untreated", *self.stimuli]


def experiment(p: Parameters) -> Live:
    loops = dict.fromkeys(p.copies, p.loop) | {"intact": p.loop.replace(cortical_gaba_a=1)}
    circuits = {
        name: destexhe1998.circuit(loop).adding(probes=[loop.field_probe()])
        for name, loop in loops.items()
    }
    for name, stimulus in p.stimuli.items():  # refuses a mistake now, and not at the seizure
        circuits[name].adding(currents=[Current(stimulus.target, stimulus.steps(0))])
    return Live(side_by_side(circuits), steer)


def detection(p: Parameters, field: Traces) -> float | None:
    """The first look at which the field had been beyond the threshold for long enough."""
    for look in np.arange(p.loop.lead_in + LEAST_WIDTH, field.times[-1] + 1e-6, LOOK_EVERY):
        if is_discharge(p, field, look):
            return float(look)
    return None


def is_discharge(p: Parameters, field: Traces, now: float) -> bool:
    recent = (field.times > now - LEAST_WIDTH + 1e-6) & (field.times <= now + 1e-6)
    return now >= p.loop.lead_in + LEAST_WIDTH and bool(np.all(field["lfp"][recent] < p.threshold))


def steer(p: Parameters, live: LiveRun) -> Recording:
    parts, waiting = [live.advance(p.loop.lead_in or LOOK_EVERY)], dict(p.stimuli)
    while waiting and live.time + LOOK_EVERY < p.loop.duration:
        parts.append(live.advance(LOOK_EVERY))
        recent = Recording.joined(parts[-LEAST_WIDTH // LOOK_EVERY :])
        for name in [n for n in waiting if is_discharge(p, recent.traces[f"{n}_py"], live.time)]:
            stimulus = waiting.pop(name)
            live.add(Current(f"{name}_{stimulus.target}", stimulus.steps(live.time)))
    return Recording.joined([*parts, live.advance()])


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for name in p.copies:
        field = recording.traces[f"{name}_py"]
        detected, interval = detection(p, field), p.loop.interval(0.5)
        # With gaps this short, each trough is an event.
        troughs = signal_events(
            field["lfp"], interval, below=p.threshold, gap=20, cycle_gap=10, start=field.times[0]
        )
        later = [t for t in troughs if t.length >= LEAST_WIDTH and t.onset > (detected or 0)]
        measures |= {f"{name}_detected": detected, f"{name}_discharges": detected and len(later)}
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    p = Parameters(**result.parameters)
    figure, panels = panel_grid(len(p.copies), 1, height=1.1, share=True)
    for panel, name in zip(panels, p.copies, strict=True):
        field, detected = result.traces[f"{name}_py"], result.measures[f"{name}_detected"]
        panel.plot(field.times, field["lfp"], color="0.15", linewidth=0.5)
        panel.axhline(p.threshold, color=COLOURS[0], linewidth=0.5, linestyle=":")
        if detected and name in p.stimuli:
            panel.axvspan(detected, detected + p.stimuli[name].length, color=COLOURS[4], alpha=0.3)
        panel.set_title(name.replace("_", " "), loc="left", fontsize=9)
        panel.set_xlabel("Time (ms), with the stimulus shaded")
        panel.label_outer()
    figure.supylabel("Field potential (µV)", fontsize=10)
    return {"stimulation": figure}
