"""Stimulation in closed loop, at a chosen phase of the slow wave. No paper has this experiment.

In N3 of Krishnan's network, a few sites on the ring each watch their own pyramidal cells. The phase
is the time since their Up state began, over their recent period: an Up state lasts from 0 to about
0.45. At that phase a coin decides whether the site's relay cells get a pulse, as from a click, or a
sham. Sites are far apart, but not independent, so take the p values as a guide.

For pulses and shams, the measures are medians of: the `wait` for the next Up state (ms), the
`spikes` of a pyramidal cell in that, and the `cycles` of relay bursts in the 1.5 s that follow.
Four or more would be a spindle.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Live, LiveRun, Recording, Result, analysis, parameter
from thalnest.circuits import Current
from thalnest.papers import krishnan2016

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"wait.*": "ms", "wait.p": ""}
LOOK_EVERY, TRANSIENT, FOLLOWED, MEMORY = 20.0, 5000.0, 1500.0, 4000.0  # ms
WINDOW = 50.0  # ms, in which spikes are counted to find an Up state
SITE = 20  # pyramidal cells, over which lie a fifth as many relay cells


class Parameters(krishnan2016.Network):
    phase: float = parameter(0.7, "", "Of the pulse, as a fraction of the cycle", ge=0.1, lt=1)
    current: float = parameter(300.0, "pA", "Of the pulse, into ten relay cells")
    width: float = parameter(50.0, "ms", "Of the pulse", gt=0)
    sites: int = parameter(4, "", "Evenly spaced on the ring", ge=1, le=5)
    duration: float = parameter(65_000.0, "ms", "Simulated time", gt=TRANSIENT + FOLLOWED)
    draw: int = parameter(1, "", "Seed of the coin", ge=0)

    def cells(self, site: int) -> dict[str, Any]:
        first = site * self.size // self.sites
        return {"py": 5 * first + np.arange(SITE), "tc": (first + np.arange(-3, 7)) % self.size}


def experiment(p: Parameters) -> Live:
    return Live(krishnan2016.circuit(p, "n3", p.duration), steer)


def times_at(p: Parameters, recording: Any, name: str, site: int) -> Any:
    spikes = recording.spikes[name]
    return spikes.times[np.isin(spikes.cells, p.cells(site)[name])]


def is_due(p: Parameters, times: Any, now: float) -> bool:
    onsets = analysis.up_states(times, SITE, now - MEMORY, now)[:, 0]
    if len(onsets) < 3:
        return False
    return bool(0 <= now - onsets[-1] - p.phase * np.median(np.diff(onsets[-3:])) < LOOK_EVERY)


def steer(p: Parameters, live: LiveRun) -> Recording:
    parts, coin = [live.advance(TRANSIENT)], np.random.default_rng(p.draw)
    heard = [times_at(p, parts[0], "py", site) for site in range(p.sites)]
    last, triggers = np.zeros(p.sites), []
    while live.time + FOLLOWED < p.duration:
        parts.append(live.advance(LOOK_EVERY))
        for site in range(p.sites):
            times = np.append(heard[site], times_at(p, parts[-1], "py", site))
            heard[site] = times[times > live.time - MEMORY]
            if live.time > last[site] + FOLLOWED and is_due(p, heard[site], live.time):
                last[site], is_pulse = live.time, coin.random() < 0.5
                triggers.append((live.time, site, is_pulse))
                steps = ((live.time, p.current * is_pulse), (live.time + p.width, 0.0))
                live.add(Current("tc", steps, cells=p.cells(site)["tc"]))
    whole = Recording.joined([*parts, live.advance()])
    table = dict(zip(("time", "site", "is_pulse"), np.reshape(triggers, (-1, 3)).T, strict=True))
    return replace(whole, curves={"triggers": table})


def outcome(p: Parameters, recording: Recording, time: float, site: int) -> list[float] | None:
    pyramidal, relay = (times_at(p, recording, name, site) for name in ("py", "tc"))
    states = analysis.up_states(pyramidal, SITE, max(time - MEMORY, 0), p.duration, width=WINDOW)
    # A state begins for us when the window held enough spikes, which is at the window's end.
    later = states[states[:, 0] + WINDOW / 2 > time]
    if not len(later):
        return None
    start, stop = later[0]
    count = ((pyramidal > start - WINDOW / 2) & (pyramidal <= stop)).sum()
    bursts = relay[(relay > time) & (relay <= time + FOLLOWED)]
    cycles = (np.diff(bursts, prepend=-np.inf) > 40).sum()
    return [start + WINDOW / 2 - time, count / SITE, cycles]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    from scipy.stats import mannwhitneyu

    groups: dict[str, list[list[float]]] = {"sham": [], "pulse": []}
    for time, site, is_pulse in zip(
        *map(recording.curves["triggers"].get, ("time", "site", "is_pulse")), strict=True
    ):
        if found := outcome(p, recording, time, int(site)):
            groups["pulse" if is_pulse else "sham"].append(found)
    measures: dict[str, Any] = {"count": {name: len(rows) for name, rows in groups.items()}}
    for column, name in enumerate(("wait", "spikes", "cycles") if all(groups.values()) else ()):
        values = {group: np.array(rows)[:, column] for group, rows in groups.items()}
        measures[name] = {group: np.median(each) for group, each in values.items()}
        measures[name]["p"] = np.nan_to_num(mannwhitneyu(*values.values()).pvalue, nan=1.0)
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    p, triggers = Parameters(**result.parameters), result.curves["triggers"]
    figure, panels = panel_grid(2, 1, height=2)
    for panel, name in zip(panels, ("py", "tc"), strict=True):
        for label, is_pulse, colour in (("Sham", 0, "0.4"), ("Pulse", 1, COLOURS[1])):
            chosen = triggers["is_pulse"] == is_pulse
            pairs = zip(triggers["time"][chosen], triggers["site"][chosen], strict=True)
            if trains := [times_at(p, result, name, int(site)) - time for time, site in pairs]:
                count = len(trains) * len(p.cells(0)[name])
                rates = analysis.population_rate(np.concatenate(trains), count, -1000, FOLLOWED, 20)
                panel.plot(*rates, color=colour, label=label)
        panel.axvspan(0, p.width, color=COLOURS[1], alpha=0.15, linewidth=0)
        panel.set(
            xlabel=f"Time from the phase {p.phase:g} (ms)", ylabel=f"{name.upper()} rate (Hz)"
        )
        panel.label_outer()
    legend_above(figure, panels[0])
    return {"stimulation": figure}
