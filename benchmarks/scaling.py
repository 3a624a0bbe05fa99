"""How sweeps scale with workers, and the TC/RE network with its size.

python benchmarks/scaling.py [--repeats 3] [--largest 100000]
"""

import argparse
import statistics
import time

from measuring import in_new_process

import thalnest

NETWORK = "overwiening2024/network"


def sweep_seconds(workers: int) -> float:
    """From the call to the returned data, with starting the workers and writing the report."""
    started = time.perf_counter()
    thalnest.sweep(NETWORK, vary={"cortical_rate": [2, 3, 4, 5]}, trials=8, workers=workers)
    return time.perf_counter() - started


def network(size: int) -> dict[str, float]:
    result = thalnest.run(NETWORK, size=size, duration=1000)
    return {**result.timing, **result.measures}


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
    parser.add_argument("--largest", type=int, default=100_000, help="cells, or 0 to skip")
    options = parser.parse_args()
    thalnest.run(NETWORK, duration=1)  # compiles
    report_sizes([1000, 10_000], options.repeats)
    report_sweep(options.repeats)
    if options.largest:
        report_sizes([options.largest], 1)


if __name__ == "__main__":
    main()
