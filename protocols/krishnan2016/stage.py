"""One stage of sleep in the thalamocortical network of Krishnan et al. (2016).

Awake, the cortex fires sparsely and the thalamus is silent. N2 has local spindles, which beat at
6.5 Hz and so well below human ones. N3 has slow waves that travel along the ring. The claims are
values of Fink's port of the model to NEURON, and not numbers from the paper.

The first 5 s are left out, since the start sets off a discharge. Rates and frequencies are in Hz,
and lengths in ms. Spindles are measured in groups of 10 relay cells, and Up states in groups of 20
pyramidal cells. The field potential is a proxy.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, Probe
from thalnest.papers import Judge, krishnan2016

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = krishnan2016.UNITS
VARIANTS = [{"stage": "wake"}, {"stage": "n3"}]  # under which it has further claims
TRANSIENT = 5000.0  # ms
DURATIONS = {"wake": 12_000.0, "n2": 30_000.0, "n3": 25_000.0, "rem": 30_000.0}
# For each measure, what the port gave in its one run, and in the two halves of that.
PORT = {
    "wake": {"rate_py": (0.68, 0.67, 0.69), "rate_in": (3.3, 3.3, 3.2)},
    "n2": {
        **{"rate_py": (2.4, 3.0, 1.8), "rate_in": (6.2, 7.0, 5.4)},
        **{"rate_tc": (1.4, 1.9, 0.9), "rate_re": (5.2, 6.4, 4.0)},
        **{"spindle_frequency": (6.5, 6.4, 6.5), "spindle_length": (3600, 3700, 1800)},
        "spindle_extent": (0.46, 0.62, 0.34),
    },
    "n3": {
        **{"rate_py": (13.7, 14.3, 13.1), "rate_in": (13.5, 14.0, 12.9)},
        **{"rate_tc": (0.39, 0.20, 0.58), "rate_re": (4.6, 4.5, 4.7)},
        **{"wave_frequency": (1.04, 1.11, 0.94), "up_length": (430, 420, 430)},
        "silent": (0.56, 0.53, 0.59),
    },
}
MEANINGS = {
    **{
        f"rate_{name}": f"the rate of {name.upper()} cells in Hz"
        for name in ("py", "in", "tc", "re")
    },
    "spindle_frequency": "the frequency of spindles in Hz",
    "spindle_length": "the length of a spindle in ms",
    "spindle_extent": "the fraction of relay cells that take part at one time",
    "wave_frequency": "the frequency of slow waves in Hz",
    "up_length": "the length of an Up state in ms",
    "silent": "the fraction of the time outside Up states",
}
_OUTLIER = (
    "The port ran once. An independent program of the same equations gives 5.3 to 5.7 Hz on three "
    "seeds, and other runs of it gave down to 4.5."
)


class Parameters(krishnan2016.Network):
    stage: Literal["wake", "n2", "n3", "rem"] = parameter("n2", "", "Which stage")
    duration: float = parameter(
        lambda values: DURATIONS.get(values.get("stage"), 0.0),
        "ms",
        "Simulated time",
        "as the NEURON port was run in that stage",
        gt=0,
    )

    @property
    def start(self) -> float:
        return min(TRANSIENT, self.duration / 2)


def experiment(p: Parameters) -> Circuit:
    potentials = [Probe(name, cells=[size // 2], interval=1) for name, size in sizes(p).items()]
    field = p.field_probe(name="field")
    return krishnan2016.circuit(p, p.stage, p.duration).adding(potentials, field)


def sizes(p: Parameters) -> dict[str, int]:
    return {"py": 5 * p.size, "tc": p.size}


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return krishnan2016.measures(recording, p.start, p.duration)


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    """A value counts as known to 5 %, beyond half the difference between the run's halves."""
    if p != Parameters(stage=p.stage):
        return
    judge = Judge("krishnan2016/stage", basis="corrected")
    for name, (whole, first, second) in PORT.get(p.stage, {}).items():
        yield judge(
            f"{p.stage}-{name.replace('_', '-')}",
            f"In {p.stage.upper().replace('WAKE', 'waking')}, {MEANINGS[name]}.",
            "NEURON port at a step of 0.025 ms",
            (measures["rate_py"] and measures[name]) or None,
            paper=whole,
            precision=abs(first - second) / 2 + 0.05 * whole,
            reason=_OUTLIER if (p.stage, name) == ("n3", "rate_re") else None,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import stage_figure

    return {"stage": stage_figure(result)}
