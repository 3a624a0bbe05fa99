"""The circuits on which thalnest is compared with its peers, and their tests of accuracy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
from measuring import simulated

from thalnest import Spikes, theory
from thalnest.analysis import mean_rate
from thalnest.circuits import Circuit, Population
from thalnest.papers import brown2019, destexhe1998, named_cell, overwiening2024, wang2021


@dataclass(frozen=True)
class Workload:
    description: str
    circuit: Callable[[], Circuit]
    methods: list[tuple[str, float]]  # Brian2's, with their steps; the best known comes first
    outputs: Callable[[Mapping[str, Spikes], float], dict[str, float]]
    agreement: dict[str, float] = field(default_factory=dict)
    reference_fraction: float = 1.0  # of the duration, since the whole would take minutes
    test: Callable[[], Circuit] | None = None  # without noise, so its spike times can be compared
    tolerance: float = 0.0  # ms
    is_awake_network: bool = False  # whose input the peers can draw, and which ANNarchy runs too

    def error(self, spikes: Mapping[str, Spikes]) -> float:
        """The largest error of a spike time, against the reference solver at 0.005 ms."""
        exact = _exact(self.test)
        if any(len(spikes[name]) != len(exact[name]) for name in exact):
            return math.inf
        return float(max(np.abs(spikes[k].times - exact[k].times).max(initial=0) for k in exact))


@cache
def _exact(test: Callable[[], Circuit]) -> Mapping[str, Spikes]:
    return simulated(replace(test(), resolution=0.005), "reference")[1].spikes


def _rates(spikes: Mapping[str, Spikes], duration: float) -> dict[str, float]:
    return {
        k: round(mean_rate(s.times, s.size, duration / 2, duration), 2) for k, s in spikes.items()
    }


def _awake(size: int) -> Circuit:
    return replace(
        overwiening2024.circuit(overwiening2024.Network(size=size, duration=10_000)), probes=()
    )


def _columns(**values: Any) -> Circuit:
    return replace(brown2019.circuit(brown2019.Network(preset="e", **values)), probes=())


def _columns_outputs(spikes: Mapping[str, Spikes], duration: float) -> dict[str, float]:
    return {
        "propagation": round(mean_rate(spikes["l4_c"].times, 1000, 570, 730) * 0.16, 3),
        "rate": _rates(spikes, duration)["tc_b"],
    }


def _tonic_cells(size: int = 1000) -> Circuit:
    """Spread along the cycle and over 150 to 250 pA, so that they do not fire in step."""
    cell = named_cell("wang2021.trn_reduced")
    system = theory.System(cell, I_e=200)
    cycle = system.trajectory(theory.resting_state(theory.System(cell)), 1000, step=0.1)[-1000:]
    phases = np.resize(np.random.default_rng(0).permutation(cycle), (size, cycle.shape[1]))
    states = dict(zip(system.variables, phases.T, strict=True))
    per_cell = states | {"I_e": np.linspace(150, 250, size)}
    return Circuit(duration=1000, populations=[Population("trn", cell, size, per_cell=per_cell)])


def _figure_2_cell() -> Circuit:
    cell = named_cell("wang2021.trn_reduced", {"g_KL": wang2021.G_KL_FIGURE_2, "I_e": 200})
    return Circuit(duration=750, populations=[Population("trn", cell)])


def _loop(size: int = 100) -> Circuit:
    return destexhe1998.circuit(destexhe1998.Loop(size=size, cascade="cell"))  # as Brian2 has it


def _loop_outputs(spikes: Mapping[str, Spikes], duration: float) -> dict[str, float]:
    """Measures of the event with which the run starts, and of the spindle after the stimulus."""
    frequency = destexhe1998.response(destexhe1998.Loop(), spikes["py"])["frequency"]
    first = mean_rate(spikes["py"].times, spikes["py"].size, 0, 1000)
    return {"first": round(first, 2), "frequency": round(frequency or 0, 2)}


def _loop_cells() -> Circuit:
    currents = {"py": 700, "in": 500, "tc": 1000, "re": 300}  # pA
    cells = [Population(p.name, p.cell.replace(I_e=currents[p.name])) for p in _loop().populations]
    return Circuit(duration=300, populations=cells)


def _network(size: int, reference_fraction: float) -> Workload:
    return Workload(
        f"the awake TC/RE network of {size} cells, for 10 s",
        partial(_awake, size),
        [("rk2", 0.1)],  # its cheapest method of second order
        _rates,
        {"tc": 1.3, "re": 1.3},  # three standard deviations of the difference of two wirings
        reference_fraction,
        is_awake_network=True,
    )


WORKLOADS = {
    "network": _network(1000, reference_fraction=0.2),
    "large": _network(10_000, reference_fraction=0.02),
    "columns": Workload(
        "1000 trials of Brown et al.'s network e, with gap junctions, for 1 s",
        partial(_columns, trials=1000),
        [("rk2", 0.05), ("rk2", 0.025), ("exponential_euler", 0.1), ("exponential_euler", 0.025)],
        _columns_outputs,
        {"propagation": 0.03, "rate": 0.3},  # their sampling errors
        reference_fraction=0.3,
        test=partial(_columns, trials=1, background=False),
        tolerance=1.0,
    ),
    "loop": Workload(
        "Destexhe's loop of 400 cells, for 13 s",
        _loop,
        [("rk2", 0.02), ("rk2", 0.025), ("rk4", 0.05), ("rk4", 0.04)],
        _loop_outputs,
        {"first": 1.0, "frequency": 0.5},
        reference_fraction=0.1,
        test=_loop_cells,
        tolerance=1.0,
    ),
    "trn": Workload(
        "1000 reduced TRN cells that fire tonically, for 1 s",
        _tonic_cells,
        [("rk4", 0.05), ("rk4", 0.1), ("rk4", 0.025), ("rk2", 0.01), ("rk2", 0.02)],
        _rates,
        {"trn": 1.0},
        reference_fraction=0.1,
        test=_figure_2_cell,
        tolerance=0.3,
    ),
}
TENFOLD: dict[str, Callable[[], Circuit]] = {
    "columns": partial(_columns, trials=10_000),
    "loop": partial(_loop, 1000),
    "trn": partial(_tonic_cells, 10_000),
}
