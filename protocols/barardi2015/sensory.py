"""Rates, intervals and kinds of spike along the sensory input, under three cortical inputs.

Figs. 5 (but for D), 6A, 6B and S4 of Barardi et al. (2015). For each cortical rate, the measures
are the populations' rates (Hz) and fractions of rebound spikes at sensory rates from 0 to 150 Hz.
They are of the cells of all wirings. barardi2015/transition has a reading with the transition.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit
from thalnest.papers import Judge, ratio
from thalnest.papers.barardi2015 import sensory_input
from thalnest.papers.barardi2015.ensemble import Ensemble
from thalnest.papers.barardi2015.sensory_input import CORTICAL, KNEE, SENSORY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 15_000, "transient": 5000}
UNITS = {"rate_*": "Hz"}
judge = Judge("barardi2015/sensory", basis="fitted")


class Parameters(Ensemble):
    duration: float = parameter(5000.0, "ms", "Simulated time", "paper: 15 s", gt=0)
    transient: float = parameter(1500.0, "ms", "Time before the input", "paper: 5 s", ge=0)


def experiment(p: Parameters) -> Circuit:
    return p.networks(sensory_input.SCAN)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    rows = sensory_input.scanned(p, recording)
    keys = product(("rate_tc", "rate_re", "rebound_tc", "rebound_re"), CORTICAL)
    return {f"{key}_cortex_{c}": [row[key] for row in rows[c]] for key, c in keys}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    tc, re = (
        np.array([measures[f"rate_{name}_cortex_{c}"] for c in CORTICAL]) for name in ("tc", "re")
    )
    yield judge(
        "transition",
        "The TC rate ignores input up to 50 Hz: its slope there over its slope from 50 to 150 Hz, "
        "for the mean of the three cortical inputs (our bound).",
        "Figs. 5A and 6A",
        sensory_input.slope_ratio(tc.mean(axis=0)),
        below=0.25,
        reason="It rises from the weakest input on. barardi2015/transition has a reading that "
        "does not.",
    )
    yield sensory_input.tc_rises(judge, "tc-rises", tc[0])
    yield judge(
        "re-falls",
        "The RE rate is lower under strong input: its mean above 50 Hz over that up to 50.",
        "Fig. 5A",
        ratio(re[0, KNEE + 1 :].mean(), re[0, : KNEE + 1].mean()),
        below=1,
        reason="It rises with the TC rate.",
    )
    yield sensory_input.depolarising_spikes(judge, measures["rebound_tc_cortex_0"][-1])
    shares = measures["rebound_re_cortex_0"]
    yield judge(
        "re-rebounds",
        "Most RE spikes are rebounds at every input: their smallest fraction.",
        "Fig. 5E",
        None if None in shares else min(shares),
        above=0.5,
    )
    lowers = "It lowers the TC rate, and leaves the RE rate as it is. The cause is unknown."
    yield sensory_input.cortex_raises_both(judge, tc, re, reason=lowers)


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_intervals, legend_above, panel_grid

    start = result.parameters["transient"]
    rates, lines = panel_grid(2, 2, height=2.2)
    for panel, (key, name) in zip(lines, product(("rate", "rebound"), ("tc", "re")), strict=True):
        for c, colour in zip(CORTICAL, COLOURS, strict=False):
            line = np.array(result.measures[f"{key}_{name}_cortex_{c}"], float)
            panel.plot(SENSORY, line, ".-", color=colour, label=f"cortex at {c} Hz")
        label, top = ("rate (Hz)", None) if key == "rate" else ("fraction of rebounds", 1.05)
        panel.set(xlabel="Sensory rate (Hz)", ylabel=f"{name.upper()} {label}", ylim=(0, top))
    legend_above(rates, lines[0])
    drawn = {"rates": rates}
    scans = {
        "sensory": (SENSORY, [f"c0_s{s}" for s in SENSORY]),
        "cortical": (CORTICAL, [f"c{c}_s150" for c in CORTICAL]),
    }
    for source, (values, labels) in scans.items():
        drawn[f"along_{source}"], panels = panel_grid(2, 2, height=2.3)
        for gaps, adaptation, name in zip(panels, panels[2:], ("tc", "re"), strict=False):
            trains = [result.spikes[f"{label}_{name}"] for label in labels]
            mesh = draw_intervals(gaps, values, trains, start)
            gaps.set_title(name.upper())
            currents = [train.values["w_at_spike"][train.times > start] for train in trains]
            adaptation.boxplot(currents, tick_labels=list(map(str, values)), showfliers=False)
            adaptation.axhline(0, color="0.5", linestyle="dashed", linewidth=0.8)
            adaptation.set(xlabel=f"{source.capitalize()} rate (Hz)", ylabel="w at the spikes (pA)")
        drawn[f"along_{source}"].colorbar(mesh, ax=panels[:2], label="Fraction of the intervals")
    return drawn
