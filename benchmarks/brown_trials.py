"""1000 trials of one network of Brown et al. (2019), with gap junctions, on both solvers.

python benchmarks/brown_trials.py
"""

from measuring import in_new_process

import thalnest


def trials(solver: str) -> dict[str, float]:
    result = thalnest.run("brown2019/network", preset="e", trials=1000, solver=solver)
    return {**result.timing, **result.measures}


def main() -> None:
    fast, reference = (in_new_process(trials, solver) for solver in ("fast", "reference"))
    if abs(fast.value["propagation"] - reference.value["propagation"]) > 0.03:  # its sampling error
        raise SystemExit(f"the solvers disagree: {fast.value} against {reference.value}")
    for name, run in (("fast", fast), ("reference", reference)):
        build, simulate = run.value["build_s"], run.value["simulate_s"]
        print(
            f"{name:9}: build {build:.1f} s, simulate {simulate:.1f} s,",
            f"{reference.value['simulate_s'] / simulate:.1f} x, {run.peak_mb:.0f} MB,",
            f"propagation {run.value['propagation']:.3f}",
        )


if __name__ == "__main__":
    main()
