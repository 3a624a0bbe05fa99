"""thalnest against Brian2's C++ standalone mode and against NESTML's stock code, on one thread.

python benchmarks/against_brian.py [WORKLOAD ...] [--repeats 3] [--trial-methods]

Brian2 gets the fastest of its methods that meets the workload's test of accuracy. Without
--trial-methods, only the one that was found to be that is checked. The stock code runs once, on
the first part of the duration, and its time is scaled up.
"""

import argparse
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from brian_runner import BrianProgram
from measuring import in_new_process, simulated
from workloads import WORKLOADS, Workload


def accurate_method(
    workload: Workload, candidates: list[tuple[str, float]], folder: Path
) -> tuple[str, float]:
    """Each candidate's time is taken on the whole workload, cut short."""
    passed = {}
    for method, step in candidates:
        error = 0.0
        if workload.test:
            test = BrianProgram(workload.test(), method, step, 1, folder / f"test-{method}-{step}")
            error = workload.error(test.spikes)
            print(f"  Brian2's {method} at {step} ms: largest error {error:.2f} ms", flush=True)
        if error <= workload.tolerance:
            passed[method, step] = 0.0
    if not passed:
        raise SystemExit("none of these methods is accurate enough")
    for method, step in passed if len(passed) > 1 else ():
        short = replace(workload.circuit(), duration=50)
        passed[method, step] = BrianProgram(
            short, method, step, 1, folder / f"{method}-{step}"
        ).simulate_s
        print(f"  {method} at {step} ms takes {passed[method, step]:.2f} s for 50 ms", flush=True)
    return min(passed, key=passed.__getitem__)


def run_ours(
    name: str, solver: str, threads: int = 1, share: float = 1.0
) -> tuple[float, dict[str, float]]:
    workload = WORKLOADS[name]
    circuit = workload.circuit()
    circuit = replace(circuit, duration=share * circuit.duration)
    simulation, recording = simulated(circuit, solver, threads)
    return simulation.simulate_s / share, workload.outputs(recording.spikes, circuit.duration)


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
    brian = BrianProgram(workload.circuit(), method, step, 1, folder / "whole")
    ours, theirs, brian_mb = [in_new_process(run_ours, name, "fast")], [brian.simulate_s], 0.0
    for _ in range(repeats - 1):
        brian_mb = brian.run()
        theirs.append(brian.simulate_s)
        ours.append(in_new_process(run_ours, name, "fast"))
    two_threads = in_new_process(run_ours, name, "fast", 2).value[0]
    stock = in_new_process(run_ours, name, "reference", 1, workload.stock_share)

    whole = workload.outputs(brian.spikes, workload.circuit().duration)
    part = run_ours(name, "fast", 1, workload.stock_share)[1]
    for rival, own, other in (("Brian2", ours[0].value[1], whole), ("stock", part, stock.value[1])):
        print(f"  thalnest gives {own}, and {rival} {other}")
        if not all(abs(other[key] - own[key]) <= gap for key, gap in workload.agreement.items()):
            raise SystemExit(f"{rival} does not agree with thalnest")
    seconds = statistics.median(each.value[0] for each in ours)
    ratios = sorted(other / own.value[0] for other, own in zip(theirs, ours, strict=True))
    print(
        f"  thalnest {seconds:.2f} s, {ours[0].peak_mb:.0f} MB; on 2 threads {two_threads:.2f} s\n"
        f"  Brian2   {statistics.median(theirs):.2f} s, {brian_mb:.0f} MB, {method} at {step} ms: "
        f"{statistics.median(ratios):.2f} x ({ratios[0]:.2f} to {ratios[-1]:.2f}); "
        f"{brian.cold_s:.0f} s from its command to its result\n"
        f"  stock    {stock.value[0]:.1f} s, {stock.peak_mb:.0f} MB: "
        f"{stock.value[0] / seconds:.1f} x",
        flush=True,
    )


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
