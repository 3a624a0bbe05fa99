"""Speed and accuracy of the two solvers on the TRN cells, at a step of 0.1 ms.

python benchmarks/trn_cells.py
"""

import time

import numpy as np

import thalnest
from thalnest import theory
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.papers import named_cell, wang2021

SETTINGS = [("reference", None), *(("fast", tolerance) for tolerance in (1e-3, 1e-4, 1e-5, 1e-6))]
CURRENTS = np.linspace(150, 250, 1000)  # pA; the spread keeps the cells out of step


def simulate(
    model: str, solver: str, tolerance: float | None, cells: list[dict[str, float]], duration: float
) -> tuple[float, list[float]]:
    """The seconds that it takes, and the spike times."""
    nest = fresh_kernel(0.1, threads=1)
    thalnest.install(model, solver=solver)
    nest.SetDefaults(model, {"tolerance": tolerance} if tolerance else {})
    recorder = nest.Create("spike_recorder")
    nest.Connect(nest.Create(model, len(cells), cells), recorder)
    started = time.perf_counter()
    nest.Simulate(duration)
    return time.perf_counter() - started, list(recorder.events["times"])


def named(system: theory.System, state: np.ndarray) -> dict[str, float]:
    return dict(zip(system.variables, state.tolist(), strict=True))


def main() -> None:
    for name in ("trn_full", "trn_reduced"):
        cell = named_cell(f"wang2021.{name}", {"g_KL": wang2021.G_KL_FIGURE_2})
        system = theory.System(cell)
        rest = theory.resting_state(system)
        potential = system.replace(I_e=200).trajectory(rest, 750, step=0.001)[:, 0]
        exact = 0.001 * (2 + np.flatnonzero((potential[:-1] < 0) & (potential[1:] >= 0)))
        one = [cell.model_dump() | named(system, rest) | {"I_e": 200.0}]
        firing = system.replace(I_e=200).trajectory(rest, 500, step=0.1)[-len(CURRENTS) :]
        phases = np.random.default_rng(0).permutation(firing)
        many = [
            one[0] | named(system, s) | {"I_e": I_e}
            for s, I_e in zip(phases, CURRENTS, strict=True)
        ]

        reference_seconds = 0.0
        for solver, tolerance in SETTINGS:
            _, times = simulate(cell.model, solver, tolerance, one, 750)
            seconds, spikes = simulate(cell.model, solver, tolerance, many, 100)
            reference_seconds = reference_seconds or seconds
            print(
                f"{name:11} {solver:9} {tolerance or '':6}:",
                f"{10 * seconds:6.2f} s per simulated second,",
                f"{reference_seconds / seconds:4.1f} x, {len(spikes) / 100:.1f} Hz,",
                f"largest spike-time error {np.abs(times - exact).max():.2f} ms",
                flush=True,
            )


if __name__ == "__main__":
    main()
