"""A reading whose relay rate hardly rises under weak input, and doubles under strong.

Figs. 5 and 6 of Barardi et al. (2015). The reading was found by a search, so its claims are fitted:
two-sided rings, a GABA decay of 20 ms, and ten sensory trains for each TC cell. At each of the
`sensory_rates` (Hz), the measures are the populations' rates (Hz), their fractions of rebound
spikes, and the fraction of their intervals above 40 ms that fit 7 to 15 Hz. The rates are also
measured under two cortical inputs. The information is in bits, as in barardi2015/information; about
strong input it is at the ceiling of four bins. Below 50 Hz the rate is not flat: it dips first.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import field_validator

from thalnest import Claim, Recording, Result, Stage, Sweep, parameter
from thalnest.papers import Judge, ratio
from thalnest.papers.barardi2015 import Network, sensory_input
from thalnest.papers.barardi2015.ensemble import Ensemble
from thalnest.papers.barardi2015.sensory_input import CORTICAL, KNEE, SENSORY, slope_ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PAPER_SCALE = {
    "duration": 15_000,
    "transient": 5000,
    "stimulation": 10_000,
    "trials": 100,
    "cortical_trials": 100,
}
UNITS = {"sensory_rates": "Hz", "rate_*": "Hz"} | sensory_input.INFORMATION_UNITS
judge = Judge("barardi2015/transition", basis="fitted")
FITTED = "fitted, for the transition"


class Parameters(Ensemble):
    tau_gaba: float = parameter(
        20.0, "ms", "Decay time of inhibition", f"{FITTED}; paper: 10, and 20 in its loops", gt=0
    )
    links: Literal["one-sided", "symmetric"] = parameter(
        "symmetric",
        "",
        "one-sided: RE i reaches i+1 to i+4; symmetric: i-2 to i+2, and RE cells mutually",
        FITTED,
    )
    sensory_trains: int = parameter(
        10, "", "Sensory trains for each TC cell", FITTED, ge=1, le=10**7
    )
    duration: float = parameter(5500.0, "ms", "Simulated time, for the rates", "paper: 15 s", gt=0)
    transient: float = parameter(1000.0, "ms", "Time before the input", "paper: 5 s", ge=0)
    stimulation: float = parameter(
        1200.0, "ms", "Time with input in a trial, for the information", "paper: 10 s", gt=0
    )
    trials: int = parameter(
        6, "", "Runs at each sensory rate, for the information; 0 skips it", "paper: 100", ge=0
    )
    cortical_trials: int = parameter(
        lambda values: max(values.get("trials", 0) // 2, 2),
        "",
        "Runs at each strong sensory rate under each cortical input",
        "our choice: half; paper: 100",
        ge=2,
    )

    @field_validator("trials")
    @classmethod
    def _shows_a_scatter(cls, trials: int) -> int:
        if trials == 1:
            raise ValueError("information needs 2 trials or more; 0 leaves it out")
        return trials


def experiment(p: Parameters) -> list[Stage]:
    rates = p.networks(sensory_input.SCAN)
    if not p.trials:
        return [rates]
    values = {name: getattr(p, name) for name in Network.model_fields}
    trial = Network(**values).replace(duration=p.transient + p.stimulation, cortical_rate=0)
    sweeps = sensory_input.information_sweeps(trial, p.trials, p.cortical_trials)
    return [rates, *(Sweep(**each) for each in sweeps)]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    rows = sensory_input.scanned(p, recording)
    measures: dict[str, Any] = {"sensory_rates": list(SENSORY)}
    for key, name in product(("rate", "rebound", "spindle_intervals"), ("tc", "re")):
        measures[f"{key}_{name}"] = [row[f"{key}_{name}"] for row in rows[0]]
    for name, cortex in product(("tc", "re"), CORTICAL[1:]):
        measures[f"rate_{name}_cortex_{cortex}"] = [row[f"rate_{name}"] for row in rows[cortex]]
    return measures | sensory_input.information(recording)


def rates_of(measures: Mapping[str, Any], name: str) -> Any:
    """A population's rates, with a row for each cortical input."""
    keys = [f"rate_{name}", *(f"rate_{name}_cortex_{cortex}" for cortex in CORTICAL[1:])]
    return np.array([measures[key] for key in keys])


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.replace(trials=6, cortical_trials=3) != Parameters():
        return
    yield from rate_claims(rates_of(measures, "tc"), rates_of(measures, "re"))
    yield from spike_claims(measures)
    if p == Parameters():
        yield from information_claims(measures)


def rate_claims(tc: Any, re: Any) -> Iterator[Claim]:
    yield judge(
        "ignores-weak-input",
        "The TC rate at 50 Hz of input is near that at rest, though it dips between: its mean "
        "slope there over its slope from 50 to 150 Hz (our bounds).",
        "Fig. 5A",
        slope_ratio(tc[0]),
        above=-0.25,
        below=0.25,
    )
    yield sensory_input.tc_rises(judge, "follows-strong-input", tc[0])
    yield judge(
        "re-falls",
        "The RE rate falls under weak input: its value at 50 Hz over that at rest.",
        "Fig. 5A",
        ratio(re[0, KNEE], re[0, 0]),
        below=1,
    )
    yield judge(
        "re-stays-low",
        "It then stays lower than at rest: its value at 150 Hz over that at rest.",
        "Fig. 5A",
        ratio(re[0, -1], re[0, 0]),
        below=1,
        reason="It rises again with the TC rate.",
    )
    yield sensory_input.cortex_raises_both(judge, tc, re)


def spike_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    shares = measures["spindle_intervals_tc"]
    yield judge(
        "spindles-give-way",
        "Spindles give way to strong input: the fraction of the long TC intervals that fit 7 to "
        "15 Hz at rest, less that at 150 Hz.",
        "Fig. 5",
        None if None in shares else shares[0] - shares[-1],
        above=0,
        reason="This reading has no spindles at rest. Such intervals come with the input.",
    )
    yield sensory_input.depolarising_spikes(judge, measures["rebound_tc"][-1])


def information_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    bits = sensory_input.bits_of(measures)
    yield judge(
        "more-about-strong-input",
        "The TC rate tells more about strong input than about weak: the difference, in bits.",
        "Fig. 5D",
        None if None in (bits["tc_high"], bits["tc_low"]) else bits["tc_high"] - bits["tc_low"],
        above=0,
    )
    steady = "Our rate scatters little between trials, so even its dip under weak input tells much."
    yield from sensory_input.tc_information(judge, bits, CORTICAL[1:], reason=steady)


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_raster, legend_above, panel_grid

    measures = result.measures
    transition, (tc, re, spikes, bars) = panel_grid(2, 2, height=2.5)
    for panel, name in ((tc, "tc"), (re, "re")):
        for rates, cortex, colour in zip(rates_of(measures, name), CORTICAL, COLOURS, strict=False):
            panel.plot(SENSORY, rates, ".-", color=colour, label=f"cortex at {cortex} Hz")
        panel.set(ylabel=f"{name.upper()} rate (Hz)", ylim=(0, None))
    legend_above(transition, tc)
    draw_kinds_of_spike(spikes, measures)
    for panel in (tc, re, spikes):
        panel.axvline(SENSORY[KNEE], color="0.7", linestyle="dashed", linewidth=0.8, zorder=0)
        panel.set(xlabel="Sensory rate (Hz)", xticks=SENSORY)
    draw_information(bars, measures)

    rasters, panels = panel_grid(3, 1, height=1.6)
    duration = result.parameters["duration"]
    for panel, rate in zip(panels, (0, SENSORY[KNEE], SENSORY[-1]), strict=True):
        draw_raster(panel, "TC", result.spikes[f"c0_s{rate}_tc"], COLOURS[0])
        panel.set_title(f"Sensory input of {rate} Hz", loc="left", fontsize=10)
        panel.set(xlim=(max(duration - 2000, 0), duration), xlabel="Time (ms)")
        panel.label_outer()
    return {"transition": transition, "rasters": rasters}


def draw_kinds_of_spike(panel: "Axes", measures: Mapping[str, Any]) -> None:
    spindling = np.array(measures["spindle_intervals_tc"], float)
    panel.plot(SENSORY, spindling, "k.-", label="long intervals at 7 to 15 Hz")
    depolarising = 1 - np.array(measures["rebound_tc"], float)
    panel.plot(SENSORY, depolarising, ".:", color="0.4", label="depolarising spikes")
    panel.set(ylabel="Fraction, in TC", ylim=(-0.03, 1.25), yticks=[0, 0.5, 1])
    panel.legend(frameon=False, loc="upper left")


def draw_information(panel: "Axes", measures: Mapping[str, Any]) -> None:
    if "tc_low" not in measures:
        panel.set_visible(False)
        return
    for key, label in (("tc_low", "0 to 50 Hz"), ("tc_high", "60 to 150 Hz")):
        panel.bar(label, measures[key]["bits"], color="0.7")
        [line] = panel.plot(label, measures[key]["threshold"], "k_", markersize=40)
    panel.legend(
        [line], ["threshold of p = 0.05"], frameon=False, loc="upper left", markerscale=0.4
    )
    panel.set(xlabel="Sensory rates", ylabel="Information in TC (bits)", ylim=(0, 2.3))
