"""A Tsodyks-Markram synapse under a regular train, paired pulses, and a test of recovery.

The measures are the steps of conductance, each over the first: along the train, for the second of
two pulses at each of the `intervals`, and for a lone pulse at each of those after the train.
"""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import thalnest
from thalnest import Recording, Result, parameter
from thalnest.circuits import (
    Circuit,
    Depressing,
    Facilitating,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Synapse,
    TwoState,
)
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SYNAPSES: dict[str, type[Synapse]] = {
    "depressing": Depressing,
    "facilitating": Facilitating,
    "two-state": TwoState,
}
START, DELAY, STEP = 10.0, 1.0, 0.1  # ms


class Parameters(thalnest.Parameters):
    synapse: Literal["depressing", "facilitating", "two-state"] = parameter(
        "depressing", "", "depressing, facilitating or two-state"
    )
    U: float = parameter(
        lambda p: 0.1 if p.get("synapse") == "facilitating" else 0.76,
        "",
        "Fraction that a first spike releases",
        "our choice",
        gt=0,
        le=1,
    )
    tau_psc: float = parameter(
        2.64, "ms", "Inactivation time, and decay of the conductance", "Brown et al. (2019)", gt=0
    )
    tau_rec: float = parameter(125.0, "ms", "Recovery time", "Brown et al. (2019)", gt=0)
    tau_fac: float = parameter(
        lambda p: 500.0 * (p.get("synapse") == "facilitating"),
        "ms",
        "Decay of facilitation, which the depressing synapse lacks",
        "our choice",
        ge=0,
    )
    period: float = parameter(
        25.0, "ms", "Time between the spikes of the train", "our choice", gt=0
    )
    spikes: int = parameter(10, "", "Length of the train", "our choice", ge=1)
    intervals: list[float] = parameter(
        [5, 10, 20, 50, 100, 200, 500], "ms", "Waits before a test pulse", "our choice"
    )


def trains(p: Parameters) -> dict[str, list[float]]:
    train = [START + index * p.period for index in range(p.spikes)]
    return (
        {"train": train}
        | {f"paired_{i}": [START, START + wait] for i, wait in enumerate(p.intervals)}
        | {f"recovery_{i}": [*train, train[-1] + wait] for i, wait in enumerate(p.intervals)}
    )


def experiment(p: Parameters) -> Circuit:
    if min(p.intervals, default=0) <= 0:
        raise thalnest.InputError("intervals needs one or more times above 0 ms")
    kind = SYNAPSES[p.synapse]
    synapse = kind(**{name: getattr(p, name) for name in kind.model_fields})
    cell, times = named_cell("overwiening2024.re_awake", {"tau_syn_ex": p.tau_psc}), trains(p)
    return Circuit(
        duration=max(map(max, times.values())) + 50,
        resolution=STEP,
        populations=[Population(name, cell) for name in times],
        sources=[PoissonSources(f"to_{name}", 1, 0, fixed=times[name]) for name in times],
        projections=[
            Projection(f"to_{name}", name, weight=1, delay=DELAY, synapse=synapse) for name in times
        ],
        probes=[Probe(name, ["g_ex"]) for name in times],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    ratios = {}
    for name, times in trains(p).items():
        g, arrivals = (
            recording.traces[name]["g_ex"][:, 0],
            np.rint((np.array(times) + DELAY) / STEP).astype(int) - 1,
        )
        steps = g[arrivals] - g[arrivals - 1] * np.exp(-STEP / p.tau_psc)
        ratios[name] = steps / steps[0]
    tests = {
        kind: [ratios[f"{kind}_{i}"][-1] for i in range(len(p.intervals))]
        for kind in ("paired", "recovery")
    }
    return {"train": ratios["train"], "last_of_train": ratios["train"][-1], **tests}


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, (course, tests) = panel_grid(1, 2, height=3)
    p, traces = Parameters(**result.parameters), result.traces["train"]
    course.plot(traces.times, traces["g_ex"], color=COLOURS[0], linewidth=0.9)
    course.set(
        xlabel="Time (ms)", ylabel="Conductance over weight", xlim=(0, START + p.spikes * p.period)
    )
    for kind, label, colour in (
        ("paired", "after one spike", COLOURS[1]),
        ("recovery", "after the train", COLOURS[2]),
    ):
        tests.semilogx(p.intervals, result.measures[kind], "o-", color=colour, label=label)
    tests.set(xlabel="Wait (ms)", ylabel="Response over the first", ylim=(0, None))
    tests.legend(frameon=False)
    return {"responses": figure}
