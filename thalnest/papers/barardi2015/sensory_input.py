"""What the protocols of Figs. 5 and 6 share: the inputs, their measures, and some claims."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.analysis import mutual_information
from thalnest.papers.barardi2015.circuits import Network
from thalnest.papers.barardi2015.ensemble import Ensemble
from thalnest.papers.judging import Judge, ratio
from thalnest.results.claims import Claim
from thalnest.results.recording import Recording

SENSORY, CORTICAL = range(0, 175, 25), (0, 1000, 2000)  # Hz
KNEE = SENSORY.index(50)  # the paper's transition
SCAN: dict[str, dict[str, float]] = {
    f"c{c}_s{s}": {"cortical_rate": c, "sensory_rate": s} for c, s in product(CORTICAL, SENSORY)
}
RANGES = {"low": range(0, 60, 10), "high": range(60, 160, 10)}  # Hz, for the information
_BITS_UNDER_CORTEX = {1000: 0.6, 2000: 0.66}
INFORMATION_UNITS = dict.fromkeys(("bits", "uncorrected", "threshold"), "bit")


def scanned(p: Ensemble, recording: Recording) -> dict[int, list[dict[str, Any]]]:
    """For each cortical rate of the `SCAN`, the measures at each sensory rate."""
    return {c: [p.measures(recording.spikes, f"c{c}_s{s}") for s in SENSORY] for c in CORTICAL}


def slope_ratio(rates: Sequence[float]) -> float | None:
    """A rate's slope along the sensory input up to the knee, over its slope from there on."""
    weak = (rates[KNEE] - rates[0]) / SENSORY[KNEE]
    return ratio(weak, (rates[-1] - rates[KNEE]) / (SENSORY[-1] - SENSORY[KNEE]))


def tc_rises(judge: Judge, id: str, rates: Sequence[float]) -> Claim:
    """The claim about the TC rate above the knee."""
    statement = "Above that the TC rate rises: its value at 150 Hz of input over that at 50."
    return judge(id, statement, "Fig. 5A", ratio(rates[-1], rates[KNEE]), above=1)


def cortex_raises_both(
    judge: Judge, tc: NDArray[np.float64], re: NDArray[np.float64], reason: str | None = None
) -> Claim:
    """The claim about the weaker cortical input. The rates have a row for each cortical input."""
    return judge(
        "cortex-raises-both",
        "Cortical input of 1000 Hz raises both rates: the lesser of the two factors, "
        "for the mean of the sensory inputs.",
        "Fig. 6A",
        min(ratio(rates[1].mean(), rates[0].mean()) or 0 for rates in (tc, re)) or None,
        above=1,
        reason=reason,
    )


def depolarising_spikes(judge: Judge, rebounds: float | None) -> Claim:
    """The claim about the TC spikes that are no rebounds, under the strongest input."""
    return judge(
        "depolarising-spikes",
        "Under strong input some TC spikes are depolarising: their fraction at 150 Hz (our bound).",
        "Fig. 5F and G",
        None if rebounds is None else 1 - rebounds,
        above=0.01,
        grain=1e-4,
        reason="Inhibition from RE keeps the adaptation current below zero at the spikes.",
    )


def information_sweeps(network: Network, trials: int, cortical_trials: int) -> list[dict[str, Any]]:
    """Keywords for the sweeps under weak and strong input, and the latter with cortical input."""

    def sweep(name: str, inputs: str, trials: int, **changes: float) -> dict[str, Any]:
        return {
            "name": name,
            "protocol": "barardi2015/network",
            "parameters": dict(network) | changes,
            "vary": {"sensory_rate": list(RANGES[inputs])},
            "trials": trials,
        }

    return [
        *(sweep(inputs, inputs, trials) for inputs in RANGES),
        *(
            sweep(f"high_cortex_{cortex}", "high", cortical_trials, cortical_rate=cortex)
            for cortex in CORTICAL[1:]
        ),
    ]


def information(recording: Recording) -> dict[str, Any]:
    """What each population's rate tells about the input, in each of those sweeps."""
    return {
        f"{name}_{inputs}": asdict(mutual_information(table[f"rate_{name}_trials"]))
        | {"is_active": bool(table[f"rate_{name}_trials"].any())}
        for name, (inputs, table) in product(("tc", "re"), recording.curves.items())
    }


def bits_of(measures: Mapping[str, Any]) -> dict[str, Any]:
    """The bits in each measure of `information`, or None for a silent population."""
    return {
        key: each["bits"] if each["is_active"] else None
        for key, each in measures.items()
        if key.startswith(("tc_", "re_"))
    }


def tc_information(
    judge: Judge, bits: Mapping[str, Any], cortical: Sequence[int], reason: str
) -> Iterator[Claim]:
    """The claims about the bits in the TC rate. One is about their mean over `cortical` rates."""
    each = [bits[f"tc_high_cortex_{rate}"] for rate in cortical]
    under_cortex = None if None in each else sum(each) / len(each)
    published = sum(_BITS_UNDER_CORTEX[rate] for rate in cortical) / len(cortical)
    rates = " and ".join(map(str, cortical))
    cortex_id = "tc-high-cortex" + f"-{rates}" * (len(cortical) == 1)
    with_cortex = f"60 to 150 Hz, with cortex at {rates} Hz"
    for id, inputs, where, measured, paper, precision in (
        ("tc-low", "0 to 50 Hz", "Fig. 5D", bits["tc_low"], 0.13, 0.005),
        ("tc-high", "60 to 150 Hz", "Fig. 5D", bits["tc_high"], 0.7, 0.05),
        (cortex_id, with_cortex, "Fig. 6C and D", under_cortex, published, 0.05),
    ):
        statement = f"The bits in the TC rate about sensory input of {inputs}."
        claim = judge(
            id, statement, where, measured, paper=paper, precision=precision, reason=reason
        )
        if isinstance(claim.ours, float) and claim.ours_tolerance:
            # A range that reached past the paper's value could miss even the loss of all bits.
            claim = replace(
                claim, ours_tolerance=min(claim.ours_tolerance, abs(claim.ours - paper))
            )
        yield claim
