"""Searches readings of Barardi et al.'s network for a population rhythm and a transition.

python benchmarks/barardi_readings.py [--samples 56] [--workers 2]
"""

import argparse

import thalnest

CHOICES = {
    "tau_gaba": [10, 20],
    "cell_params.holds_V": [False, True],
    "links": ["one-sided", "symmetric"],
    "rewired": ["re-re", "all"],
    "tc_offset": [-2, -1, 0, 1],
    "sensory_trains": [1, 4, 10],
    "g_tc_re": [32, 100, 200, 400],
    "g_re_tc": [75, 150, 300, 600],
    "g_re_re": [20, 75, 300, 600],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=56)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out")
    options = parser.parse_args()
    data = thalnest.sweep(
        "barardi2015/network",
        sample=CHOICES,
        samples=options.samples,
        vary={"sensory_rate": [0, 50, 150]},
        duration=3000,
        transient=1000,
        workers=options.workers,
        out=options.out,
    ).squeeze("trial")
    quiet, weak, strong = (data.sel(sensory_rate=rate, drop=True) for rate in (0, 50, 150))
    table = (
        quiet[["rate_tc", "synchrony", "local_synchrony"]]
        .to_dataframe()
        .drop(columns=["seed", "failed"])
    )
    table["low_slope"] = (weak["rate_tc"] - quiet["rate_tc"]) / 50
    table["high_slope"] = (strong["rate_tc"] - weak["rate_tc"]) / 100
    active = table[table["rate_tc"] > 1]
    has_transition = (active["low_slope"].abs() < active["high_slope"] / 4) & (
        active["high_slope"] > 0.05
    )
    print(
        f"{len(active)} of {len(table)} readings stay active;",
        f"{(active['synchrony'] > 0.5).sum()} are synchronised,",
        f"{(active['local_synchrony'] > 0.5).sum()} locally, and",
        f"{has_transition.sum()} have a transition",
    )
    for best in (active.nlargest(8, "synchrony"), active[has_transition].nlargest(8, "high_slope")):
        print(best.round(2).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
