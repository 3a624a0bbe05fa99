"""thalnest against Brian2's C++ standalone mode, ANNarchy and the reference solver.

python benchmarks/against_brian_and_annarchy.py [WORKLOAD ...] [--repeats 3] [--trial-methods]

Brian2 gets the fastest of its methods that meets the workload's test of accuracy. Without
--trial-methods, only the best one known is checked. The reference solver runs once, on the first
part of the duration, and its time is scaled up. ANNarchy runs only the awake networks.
The peers are compared by CPU time, which is what Brian2 reports, and two threads by elapsed time.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from measuring import cpu_timed, in_new_process, ratios, simulated
from network_peers import AnnarchyProgram, BrianProgram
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
        program = BrianProgram(short, method, step, folder / f"{method}-{step}")
        passed[method, step] = program.run().seconds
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


def run_by_cpu_time(name: str) -> tuple[float, dict[str, float]]:
    circuit = WORKLOADS[name].circuit()
    seconds, recording = cpu_timed(circuit)
    return seconds, WORKLOADS[name].outputs(recording.spikes, circuit.duration)


def peers(
    workload: Workload, method: str, step: float, folder: Path
) -> dict[str, BrianProgram | AnnarchyProgram]:
    circuit = workload.circuit()
    ready_made = BrianProgram(circuit, method, step, folder / "whole")
    if not workload.is_awake_network:
        return {"Brian2": ready_made}
    return {
        "Brian2 with ready-made input": ready_made,
        "Brian2 drawing its input": BrianProgram(circuit, method, step, folder / "drawing", True),
        "ANNarchy drawing its input": AnnarchyProgram(circuit, step, folder / "annarchy"),
    }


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
    rivals = peers(workload, method, step, folder)
    ours, rounds, one_thread, two_threads = [], [], [], []
    for _ in range(repeats):
        ours.append(in_new_process(run_by_cpu_time, name))
        rounds.append({rival: program.run() for rival, program in rivals.items()})
        one_thread.append(in_new_process(run_ours, name, "fast", 1).value[0])
        two_threads.append(in_new_process(run_ours, name, "fast", 2).value[0])
    reference = in_new_process(run_ours, name, "reference", 1, workload.reference_fraction)

    for rival, program in rivals.items():
        theirs = workload.outputs(program.spikes, workload.circuit().duration)
        require_agreement(workload, ours[0].value[1], rival, theirs)
    part = run_ours(name, "fast", 1, workload.reference_fraction)[1]
    require_agreement(workload, part, "the reference solver", reference.value[1])

    own = [each.value[0] for each in ours]
    print(f"  thalnest: {median(own):.2f} s, {ours[0].peak_mb:.0f} MB")
    print(f"  on two threads: {ratios(one_thread, two_threads)} as fast")
    for rival, program in rivals.items():
        seconds = [each[rival].seconds for each in rounds]
        print(
            f"  {rival}: {median(seconds):.2f} s, {rounds[0][rival].peak_mb:.0f} MB, "
            f"{program.form}: {ratios(seconds, own)}"
        )
    slower = reference.value[0] / median(one_thread)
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
