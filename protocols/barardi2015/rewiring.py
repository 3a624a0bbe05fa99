"""The intervals between spikes, from a regular ring to a random network.

Fig. 4E of Barardi et al. (2015). Each measure has a value for every rewiring probability. They are
those of barardi2015/network, for the cells of all wirings; the fraction of the intervals above
40 ms that fit 7 to 15 Hz; and the clustering coefficient of such RE-RE links.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, parameter
from thalnest.analysis import clustering
from thalnest.circuits import Circuit
from thalnest.papers import Judge, barardi2015, ratio
from thalnest.papers.barardi2015.ensemble import Ensemble

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 15_000, "transient": 5000}
CHANCES = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 1)
UNITS = barardi2015.NETWORK_UNITS
judge = Judge("barardi2015/rewiring", basis="fitted")


class Parameters(Ensemble):
    wirings: int = parameter(6, "", "Networks at each point", "our choice", ge=1, le=1000)


def experiment(p: Parameters) -> Circuit:
    return p.networks({f"rp{i}": {"rewiring": chance} for i, chance in enumerate(CHANCES)})


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    rows = [p.measures(recording.spikes, f"rp{i}") for i in range(len(CHANCES))]
    rules = [p.replace(rewiring=chance).rules()["re", "re"] for chance in CHANCES]
    return {key: [row[key] for row in rows] for key in rows[0]} | {
        "rewiring": CHANCES,
        "clustering": [clustering(*rule(np.random.default_rng(0)), p.size) for rule in rules],
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    peaks, variations, spindling = (
        dict(zip(CHANCES, measures[name], strict=True))
        for name in ("peak_ratio_tc", "pause_variation_tc", "spindle_intervals_tc")
    )
    best_other = max(peaks[chance] or 0 for chance in CHANCES if chance != 0.25)
    yield judge(
        "best-rewiring",
        "The interval peak is highest at a rewiring of 0.25: its height over the best other. "
        "Our height is the TC intervals of 90 to 130 ms over those of 40 to 80.",
        "Fig. 4E",
        ratio(peaks[0.25], best_other),
        above=1,
        reason="It is mostly higher with less rewiring. We guess that the paper's ring is another.",
    )
    yield judge(
        "random-has-less-peak",
        "The peak shrinks towards the random network: that height at a rewiring of 1 over 0.25.",
        "Fig. 4E",
        ratio(peaks[1], peaks[0.25]),
        below=1,
    )
    yield judge(
        "random-is-irregular",
        "Single TC cells burst less regularly in the random network: the coefficient of variation "
        "of their pauses at a rewiring of 1 over that at 0.25.",
        "Fig. 4C and D",
        ratio(variations[1], variations[0.25]),
        above=1,
    )
    yield judge(
        "regular-has-no-rhythm",
        "The regular ring has no spindles: the fraction of its long TC intervals that fit 7 to "
        "15 Hz, over that at a rewiring of 0.25 (our bound).",
        "Fig. 4E",
        ratio(spindling[0], spindling[0.25]),
        below=0.5,
    )
    # A network that no rewiring brings to life would be silent for another reason.
    rates = (np.add(measures["rate_tc"], measures["rate_re"]) / 2).tolist()
    yield judge(
        "regular-is-silent",
        "The regular ring is often almost silent: the mean rate of its cells, in Hz.",
        "Results, Full thalamic network",
        rates[0] if any(rates) else None,
        paper=0.4,
        precision=0.05,
        reason="It stayed active with every seed. The cause is unknown.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_intervals, panel_grid

    figure, panels = panel_grid(1, 2, height=3.2, share=True)
    for panel, name in zip(panels, ("re", "tc"), strict=True):
        trains = [result.spikes[f"rp{index}_{name}"] for index in range(len(CHANCES))]
        mesh = draw_intervals(panel, CHANCES, trains, result.parameters["transient"])
        panel.set(xlabel="Rewiring probability", title=name.upper())
        panel.label_outer()
    figure.colorbar(mesh, ax=panels, label="Fraction of the intervals")
    return {"intervals": figure}
