"""thalnest against Brian2's C++ standalone mode and against the reference solver.

python benchmarks/against_brian.py [WORKLOAD ...] [--repeats 3] [--trial-methods]

Brian2 gets the fastest of its methods that meets the workload's test of accuracy. Without
--trial-methods, only the best one known is checked. The reference solver runs once, on the first
part of the duration, and its time is scaled up.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import median

from brian_runner import BrianProgram
from measuring import in_new_process, ratios, simulated
from workloads import WORKLOADS, Workload


def accurate_method(
    workload: Workload, candidates: list[tuple[str, float]], folder: Path
) -> tuple[str, float]:
    """Each candidate's time is taken on the whole workload, cut short."""
    passed = {}
    for method, step in candidates:
        error = 0.0
        if workload.test:
            test = BrianProgram(workload.test(), method, step, folder / f"test-{method}-{step}")
            error = workload.error(test.spikes)
            print(f"  Brian2's {method} at {step} ms: largest error {error:.2f} ms", flush=True)
        if error <= workload.tolerance:
            passed[method, step] = 0.0
    if not passed:
        raise SystemExit("none of these methods is accurate enough")
    for method, step in passed if len(passed) > 1 else ():
        short = replace(workload.circuit(), duration=50)
        passed[method, step] = BrianProgram(
            short, method, step, folder / f"{method}-{step}"
        ).simulate_s
        print(f"  {method} at {step} ms takes {passed[method, step]:.2f} s for 50 ms", flush=True)
    return min(passed, key=passed.__getitem__)


def run_ours(
    name: str, solver: str, threads: int = 1, fraction: float = 1.0
) -> tuple[float, dict[str, float]]:
    workload = WORKLOADS[name]
    circuit = workload.circuit()
    circuit = replace(circuit, duration=fraction * circuit.duration)
    simulation, recording = simulated(circuit, solver, threads)
    return simulation.simulate_s / fraction, workload.outputs(recording.spikes, circuit.duration)


def compare(name: str, repeats: int, trial_methods: bool, folder: Path) -> None:
    workload = WORKLOADS[name]
    print(f"{name}: {workload.description}", flush=True)
    if workload.test:
        error = workload.error(simulated(workload.test(), "fast")[1].spikes)
        print(f"  thalnest: largest error {error:.2f} ms, of {workload.tolerance} allowed")
        if error > workload.tolerance:
            raise SystemExit("thalnest is not accurate enough")
    method, step = accurate_method(
        workload, workload.methods[: None if trial_methods else 1], folder
    )
    rivals = {"Brian2": BrianProgram(workload.circuit(), method, step, folder / "whole")}
    if workload.has_steady_input:
        drawing = BrianProgram(workload.circuit(), method, step, folder / "drawing", True)
        rivals["Brian2, drawing its input"] = drawing
    ours, seconds, peaks = [], defaultdict(list), {}
    for _ in range(repeats):
        ours.append(in_new_process(run_ours, name, "fast"))
        seconds["two threads"].append(in_new_process(run_ours, name, "fast", 2).value[0])
        for rival, program in rivals.items():
            peaks[rival] = program.run()
            seconds[rival].append(program.simulate_s)
    reference = in_new_process(run_ours, name, "reference", 1, workload.reference_fraction)

    for rival, program in rivals.items():
        theirs = workload.outputs(program.spikes, workload.circuit().duration)
        require_agreement(workload, ours[0].value[1], rival, theirs)
    part = run_ours(name, "fast", 1, workload.reference_fraction)[1]
    require_agreement(workload, part, "the reference solver", reference.value[1])

    own = [each.value[0] for each in ours]
    print(f"  thalnest: {median(own):.2f} s, {ours[0].peak_mb:.0f} MB")
    print(f"  on two threads: {ratios(own, seconds['two threads'])} as fast")
    for rival in rivals:
        print(
            f"  {rival}: {median(seconds[rival]):.2f} s, {peaks[rival]:.0f} MB, "
            f"{method} at {step} ms: {ratios(seconds[rival], own)}"
        )
    slower = reference.value[0] / median(own)
    print(f"  reference solver: {slower:.1f} x, {reference.peak_mb:.0f} MB", flush=True)


def require_agreement(
    workload: Workload, own: dict[str, float], rival: str, other: dict[str, float]
) -> None:
    print(f"  thalnest gives {own}, and {rival} {other}")
    if not all(abs(other[key] - own[key]) <= gap for key, gap in workload.agreement.items()):
        raise SystemExit(f"{rival} does not agree with thalnest")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="|".join(WORKLOADS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--trial-methods", action="store_true")
    options = parser.parse_args()
    for name in options.workloads or WORKLOADS:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, options.repeats, options.trial_methods, Path(folder))


if __name__ == "__main__":
    main()
