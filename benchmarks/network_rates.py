"""Stationary rates of the TC/RE network over several wirings: the table in docs/overwiening2024.md.

python benchmarks/network_rates.py [--solver reference] [--seeds 40] [--window 1000 2500]
"""

import argparse

import numpy as np

import thalnest

CASES = [("awake", 1), ("awake", 2), ("awake", 4), ("awake", 10), ("awake", 20), ("sleep", 4)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", default="fast")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--window", type=float, nargs=2, default=[1250, 3000], metavar="MS")
    options = parser.parse_args()
    for state, rate in CASES:
        measures = [
            thalnest.run(
                "overwiening2024/network",
                state=state,
                cortical_rate=rate,
                transient=options.window[0],
                duration=options.window[1],
                solver=options.solver,
                seed=seed,
            ).measures
            for seed in range(1, options.seeds + 1)
        ]
        rates = np.array([[each["rate_tc"], each["rate_re"]] for each in measures])
        mean, sd = rates.mean(axis=0), rates.std(axis=0, ddof=1)
        print(
            f"{state} P = {rate:2} Hz:",
            f"TC {mean[0]:.2f} ± {sd[0]:.2f}, RE {mean[1]:.2f} ± {sd[1]:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
