"""Rates, intervals and kinds of spike along the sensory input, under three cortical inputs.

Figs. 5 (but for D), 6A, 6B and S4 of Barardi et al. (2015). For each cortical rate, the measures
are the populations' rates (Hz) and shares of rebound spikes at sensory rates from 0 to 150 Hz.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import barardi2015
from thalnest.papers.barardi2015 import network_measures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 15_000, "transient": 5000}
SENSORY, CORTICAL = range(0, 175, 25), (0, 1000, 2000)


class Parameters(barardi2015.Network):
    duration: float = parameter(5000.0, "ms", "Simulated time", "paper: 15 s", gt=0)
    transient: float = parameter(1500.0, "ms", "Time before the input", "paper: 5 s", ge=0)


def experiment(p: Parameters) -> Circuit:
    return side_by_side(
        {
            f"c{c}_s{s}": p.replace(cortical_rate=c, sensory_rate=s).circuit()
            for c, s in product(CORTICAL, SENSORY)
        }
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    rows = {
        c: [network_measures(p, recording.spikes, f"c{c}_s{s}_") for s in SENSORY] for c in CORTICAL
    }
    keys = product(("rate_tc", "rate_re", "rebound_tc", "rebound_re"), CORTICAL)
    return {f"{key}_cortex_{c}": [row[key] for row in rows[c]] for key, c in keys}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p not in (Parameters(), Parameters().replace(**PAPER_SCALE)):
        return
    tc, re = measures["rate_tc_cortex_0"], measures["rate_re_cortex_0"]
    pooled = np.mean([measures[f"rate_tc_cortex_{c}"] for c in CORTICAL], axis=0)
    yield Claim.whether(
        "transition",
        "The TC rate is flat up to 50 Hz of input, with under a quarter of its later slope.",
        (pooled[2] - pooled[0]) / 50 < (pooled[6] - pooled[2]) / 100 / 4,
        reason="It rises from no input on, with no transition, in every reading tried.",
    )
    yield Claim.whether(
        "re-falls",
        "The RE rate falls with the input.",
        re[6] < re[0],
        reason="It rises, by over a tenth.",
    )
    yield Claim.whether(
        "depolarising-spikes",
        "At 150 Hz of input, over 1 % of the TC spikes are depolarising.",
        measures["rebound_tc_cortex_0"][6] < 0.99,
        reason="There are none: inhibition keeps the adaptation current below zero.",
    )
    rebounds = measures["rebound_re_cortex_0"]
    yield Claim.whether(
        "re-rebounds", "Most RE spikes are rebounds at every input.", min(rebounds) > 0.5
    )
    yield Claim.whether(
        "cortex-raises-both",
        "Cortical input of 1000 Hz raises both rates.",
        sum(measures["rate_tc_cortex_1000"]) > sum(tc)
        and sum(measures["rate_re_cortex_1000"]) > sum(re),
        reason="It hardly changes the RE rate, and lowers the TC rate.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_intervals, legend_above, panel_grid

    start = result.parameters["transient"]
    rates, lines = panel_grid(2, 2, height=2.2)
    for panel, (key, name) in zip(lines, product(("rate", "rebound"), ("tc", "re")), strict=True):
        for c, colour in zip(CORTICAL, COLOURS, strict=False):
            line = np.array(result.measures[f"{key}_{name}_cortex_{c}"], float)
            panel.plot(SENSORY, line, ".-", color=colour, label=f"cortex at {c} Hz")
        label, top = ("rate (Hz)", None) if key == "rate" else ("share of rebounds", 1.05)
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
        drawn[f"along_{source}"].colorbar(mesh, ax=panels[:2], label="Share of the intervals")
    return drawn
