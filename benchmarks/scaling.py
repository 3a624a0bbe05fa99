"""How sweeps scale with workers, and networks with their size.

python benchmarks/scaling.py [--repeats 3] [--largest 1000000]
"""

import argparse
import statistics
import time
from pathlib import Path

from measuring import in_new_process, simulated
from workloads import TENFOLD, WORKLOADS

import thalnest

NETWORK = "overwiening2024/network"
OWN = Path(__file__).parent / "own_model/network.py"


def sweep_seconds(workers: int) -> float:
    """From the call to the returned data, with starting the workers and writing the report."""
    started = time.perf_counter()
    thalnest.sweep(NETWORK, vary={"cortical_rate": [2, 3, 4, 5]}, trials=8, workers=workers)
    return time.perf_counter() - started


def network(size: int) -> dict[str, float]:
    """A million cells need two threads, and their second is extrapolated from its first tenth."""
    fraction, threads = (1, 1) if size <= 100_000 else (0.1, 2)
    result = thalnest.run(NETWORK, size=size, duration=1000 * fraction, threads=threads)
    seconds = result.timing["simulate_s"] / fraction
    return {**result.timing, **result.measures, "simulate_s": seconds}


def workload_seconds(name: str, is_tenfold: bool) -> float:
    if name == "own network":
        return thalnest.run(OWN, size=10_000 if is_tenfold else 1000).timing["simulate_s"]
    circuit = TENFOLD[name]() if is_tenfold else WORKLOADS[name].circuit()
    return simulated(circuit, "fast")[0].simulate_s


def report_tenfold() -> None:
    for name in [*TENFOLD, "own network"]:
        usual, large = (in_new_process(workload_seconds, name, each) for each in (False, True))
        print(
            f"{name}: {usual.value:.1f} s, and at ten times the size {large.value:.1f} s, "
            f"{large.peak_mb:.0f} MB",
            flush=True,
        )


def report_sweep(repeats: int) -> None:
    pairs = [(sweep_seconds(1), sweep_seconds(2)) for _ in range(repeats)]
    one, two = (statistics.median(times) for times in zip(*pairs, strict=True))
    ratios = ", ".join(f"{alone / shared:.2f}" for alone, shared in pairs)
    print(f"Sweep of 32 networks: {one:.1f} s on 1 worker, {two:.1f} s on 2; ratios {ratios}")


def report_sizes(sizes: list[int], repeats: int) -> None:
    rounds = [{size: in_new_process(network, size) for size in sizes} for _ in range(repeats)]
    for size in sizes:
        runs = [each[size] for each in rounds]
        build, simulate = (
            statistics.median(run.value[key] for run in runs) for key in ("build_s", "simulate_s")
        )
        print(
            f"{size:7} cells: build {build:.2f} s, simulate {simulate:.2f} s,",
            f"total {build + simulate:.2f} s, {runs[0].peak_mb:.0f} MB,",
            f"TC {runs[0].value['rate_tc']:.1f} Hz, RE {runs[0].value['rate_re']:.1f} Hz",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--largest", type=int, default=1_000_000, help="cells of the network")
    options = parser.parse_args()
    thalnest.run(NETWORK, duration=10)  # compiles
    report_sizes([1000, 10_000], options.repeats)
    report_sweep(options.repeats)
    report_sizes([size for size in (100_000, 1_000_000) if size <= options.largest], 1)
    report_tenfold()


if __name__ == "__main__":
    main()
