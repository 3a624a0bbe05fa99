"""The cost of the mean field, and of a paper-scale map of the neural mass.

python benchmarks/population_models.py
"""

import statistics
import time
import timeit
from functools import partial

from measuring import in_new_process

import thalnest
from thalnest import theory
from thalnest.papers.overwiening2024 import TABLE_2, Network, circuit


def mass_map(scale: str) -> tuple[float, dict[str, int], float]:
    started = time.perf_counter()
    measures = thalnest.run("mass/map", scale=scale, threads=2).measures
    points = {area: measures[area]["points"] for area in ("A1", "A2", "B", "C")}
    return time.perf_counter() - started, points, measures["c_enclosed"]


def main() -> None:
    for order, count in ((1, 1), (2, 1), (1, 256)):
        circuits = [circuit(Network(duration=1000, cortical_rate=4 + i / 20)) for i in range(count)]
        solve = partial(theory.mean_fields, circuits, [TABLE_2] * count, order)
        seconds = statistics.median(timeit.repeat(solve, number=1, repeat=5))
        print(f"1 s of {count} mean fields at order {order}: {seconds:.3f} s")
    thalnest.install("thal_mass_neuron")  # compiles
    run = in_new_process(mass_map, "paper")
    seconds, points, enclosed = run.value
    print(f"961 points for 100 s on 2 threads: {seconds:.1f} s, {run.peak_mb:.0f} MB; {points}")
    print(f"{enclosed:.0%} of area C lies within the Hopf boundary")


if __name__ == "__main__":
    main()
