"""Spindles after a kick, for four sets of cells, and how they bear a steady input.

Fig. 7A to C of Overwiening et al. (2024). For each set and wiring the measures are the time of the
last spike (ms) and, if the activity lasts, the TC rate's peak frequency (Hz). `disturbed` has the
coefficient of variation of that rate before, during and after 1.5 s of cortical input.
`return_after` is its deviation afterwards over that before, and `mean_return` that of more wirings.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage, Sweep, parameter
from thalnest.analysis import peak_frequency, spectrum
from thalnest.papers import Judge, overwiening2024, ratio
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"disturbed_wirings": 100}
UNITS = {"*_end": "ms", "*_frequency*": "Hz"}
judge = Judge("overwiening2024/spindles", basis="fitted")
SETS, DURATION = ("spindle", "spindle-code", "spindle-text", "pacemaker"), 6000
DISTURBANCES = {"weak_input": 0.3, "strong_input": 1.0}  # Hz
PHASES = [(500, 2000), (2300, 3500), (4500, 6000)]  # ms


class Parameters(Comparison):
    wirings: int = parameter(5, "", "Networks of each set", "our choice", ge=1)
    code_wirings: int = parameter(
        lambda values: (
            30
            if values.get("wirings") == 5 and not values.get("network")
            else values.get("wirings", 1)
        ),
        "",
        "Networks of the set spindle-code, which stop at very different times",
        "our choice: 30 for the claims, and with other settings as many as wirings",
        ge=1,
    )
    disturbed_wirings: int = parameter(0, "", "More networks that get the strong input", ge=0)

    def labels(self, state: str) -> list[str]:
        count = self.code_wirings if state == "spindle-code" else self.wirings
        return [label(state, index) for index in range(count)]

    def networks(self) -> dict[str, Network]:
        networks = {
            each: self.make(state=state, duration=DURATION)
            for state in SETS
            for each in self.labels(state)
        }
        for name, rate in DISTURBANCES.items():
            steps = [*overwiening2024.KICK, (2000, rate), (3500, 0)]
            networks[name] = self.make(state="spindle", cortical_rate=steps, duration=DURATION)
        return networks


def experiment(p: Parameters) -> list[Stage]:
    if not p.disturbed_wirings:
        return [p.circuit(), Parameters.curves]
    # So many networks would not fit into one kernel.
    after = p.networks()["strong_input"].replace(transient=PHASES[-1][0]).model_dump()
    more = Sweep("after", "overwiening2024/network", parameters=after, trials=p.disturbed_wirings)
    return [p.circuit(), more, Parameters.curves]


def label(state: str, index: int) -> str:
    return f"{state.replace('-', '_')}_{index}"


def frequency(course: Any) -> float | None:
    interval = course[0][1] - course[0][0]
    lasts = np.ptp(within(course, DURATION - 300, DURATION)) > 0.1
    return peak_frequency(within(course, 1000, DURATION), interval, (2, 30)) if lasts else None


def last_spike(recording: Recording, name: str) -> float:
    return float(max(recording.spikes[f"{name}_{n}"].times.max(initial=0) for n in ("tc", "re")))


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for state in SETS:
        labels = p.labels(state)
        runs = [tc_rates(recording, each) for each in labels]
        measures |= {
            f"{state}_end": [
                recording.spikes[f"{each}_tc"].times.max(initial=0) for each in labels
            ],
            f"{state}_frequency": [frequency(run["network"]) for run in runs],
            f"{state}_frequency_mean_field": frequency(runs[0]["mean_field"]),
            f"{state}_mean_end": np.mean([last_spike(recording, each) for each in labels]),
        }
    courses = tc_rates(recording, label("spindle", 0))
    swings = [within(courses[model], 1000, DURATION).std() for model in ("mean_field", "network")]
    measures["mean_field_swing"] = ratio(*swings)
    for name in DISTURBANCES:
        parts = [within(tc_rates(recording, name)["network"], *phase) for phase in PHASES]
        measures[f"disturbed_{name}"] = [r.std() / r.mean() if r.any() else None for r in parts]
        measures[f"return_after_{name}"] = ratio(parts[-1].std(), parts[0].std())
    return measures | (mean_return(recording) if p.disturbed_wirings else {})


def mean_return(recording: Recording) -> dict[str, Any]:
    before = within(tc_rates(recording, "strong_input")["network"], *PHASES[0]).std()
    table = recording.curves["after"]
    after = np.ravel(table.get("rate_sd_tc_trials", table["rate_sd_tc"]))
    error = after.std(ddof=1) / len(after) ** 0.5 if len(after) > 1 else None
    return {"mean_return": ratio(after.mean(), before), "mean_return_error": ratio(error, before)}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published or p.wirings < 5 or p.code_wirings < 30:
        return
    ends = {state: measures[f"{state}_mean_end"] or None for state in SETS}
    sustained = "a kick gives a rhythm that sustains itself: the last spike, in ms of 6000."
    yield judge(
        "text-sustained",
        f"With the paper's cells, {sustained}",
        "Fig. 7A",
        ends["spindle-text"],
        above=5700,
        basis="corrected",
        reason="With the paper's stated parameters the network falls silent at once.",
    )
    yield judge(
        "code-sustained",
        f"With the cells of the authors' code, {sustained}",
        "Fig. 7A",
        ends["spindle-code"]
        if (ends["spindle-code"] or 0) > 500
        else None,  # a few cycles at least
        above=5700,
        basis="corrected",
        printed=ends["spindle-text"],
        reason="Most wirings stop within seconds.",
    )
    yield judge(
        "sustained",
        f"With those and our shift of E_L by 1 mV, {sustained}",
        "Fig. 7A",
        ends["spindle"],
        above=5700,
        printed=ends["spindle-text"],
    )
    yield judge(
        "mean-field-spindles",
        "The mean field oscillates too: the deviation of its TC rate, over the network's. The "
        "bound is ours.",
        "Fig. 7B",
        measures["mean_field_swing"],
        above=0.5,
        grain=0.01,
        reason="The paper's refitted coefficients are unpublished, and Table 2 falls silent.",
    )
    pacemakers = measures["pacemaker_frequency_mean_field"], measures["pacemaker_frequency"][0]
    yield judge(
        "spectra-agree",
        "The mean field's frequency over the network's, with the cells that the authors' code "
        "gives the mean field. The bounds are ours.",
        "Fig. 7C",
        ratio(*pacemakers),
        above=0.8,
        below=1.2,
        basis="corrected",
        reason="Both oscillate, since these TC cells fire unaided, but the mean field far more "
        "slowly.",
    )
    before, during, _ = measures["disturbed_strong_input"]
    yield judge(
        "input-desynchronises",
        "A steady P of 1 Hz ends the synchrony: the TC rate's variation then, over that before. "
        "The bound is ours.",
        "section on spindles",
        ratio(during, before),
        below=0.5,
    )
    returns = "the rhythm returns: the TC rate's deviation, over that before. The bound is ours."
    yield judge(
        "returns-after-weak-input",
        f"After a steady P of {DISTURBANCES['weak_input']} Hz {returns}",
        "section on spindles",
        measures["return_after_weak_input"],
        above=0.5,
        grain=0.01,
    )
    # A wiring either returns or falls silent, so only many of them give a steady mean.
    if p.disturbed_wirings >= PAPER_SCALE["disturbed_wirings"]:
        yield judge(
            "full-returns-after-strong-input",
            f"After a steady P of {DISTURBANCES['strong_input']} Hz {returns}",
            "section on spindles",
            measures["mean_return"],
            above=0.5,
            standard_error=measures["mean_return_error"] or 0,
            reason="Most wirings fall silent.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, activity_figure, draw_rates, legend_above, panel_grid

    spikes = {name: result.spikes[f"spindle_0_{name}"] for name in ("tc", "re")}
    rates, panels = panel_grid(6, 1, height=1.25)
    for panel, name in zip(panels, [*(label(s, 0) for s in SETS), *DISTURBANCES], strict=True):
        draw_rates(panel, result, name, start=100)
        panel.set_title(name.removesuffix("_0").replace("_", " "), loc="left", fontsize=10)
        panel.label_outer()
    legend_above(rates, panels[0])
    spectra, [panel] = panel_grid(1, 1, height=2.8)
    for state, colour in zip(("spindle", "pacemaker"), COLOURS, strict=False):
        course = tc_rates(result, label(state, 0))["network"]
        panel.plot(*spectrum(within(course, 1000, DURATION), 5), color=colour, label=state)
    panel.set(xlabel="Frequency (Hz)", ylabel="Power of the TC rate (Hz)", xlim=(0, 40))
    panel.set_yscale("symlog", linthresh=0.01)
    panel.set_ylim(bottom=0)
    legend_above(spectra, panel)
    return {"activity": activity_figure(spikes, DURATION), "rates": rates, "spectra": spectra}
