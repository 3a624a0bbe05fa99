"""The sleeping network: its speed, its size, and Wang's reticular cells in it.

    python benchmarks/sleep.py [speed|tenfold|reticular ...]

Times are of the simulation alone.
"""

import resource
import sys

from measuring import simulated

from thalnest.circuits import Circuit
from thalnest.core.formatting import short
from thalnest.papers import krishnan2016
from thalnest.papers.krishnan2016 import Network

RETICULAR = ("wang2021.trn_full", "wang2021.trn_reduced")


def seconds_for_one(circuit: Circuit, threads: int = 1) -> float:
    return 1000 * simulated(circuit, "fast", threads)[0].simulate_s / circuit.duration


def speed() -> None:
    for stage in ("wake", "n2", "n3"):
        circuit = krishnan2016.circuit(Network(), stage, 3000)
        one, two = (seconds_for_one(circuit, threads) for threads in (1, 2))
        print(f"{stage}: {one:.2f} s for a simulated second, and {two:.2f} s on two threads")


def tenfold() -> None:
    seconds = seconds_for_one(krishnan2016.circuit(Network(size=1000), "n3", 2000), threads=2)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"8000 cells on two threads: {seconds:.1f} s for a simulated second, in {megabytes:.0f} MB"
    )


def reticular() -> None:
    for stage, duration in (("n2", 30_000), ("n3", 25_000)):
        for name in RETICULAR:
            circuit = krishnan2016.circuit(Network(reticular=name), stage, duration)
            simulation, recording = simulated(circuit, "fast")
            measures = short(krishnan2016.measures(recording, 5000, duration), 3)
            print(f"{stage} with {name}, in {simulation.simulate_s:.0f} s: {measures}", flush=True)


if __name__ == "__main__":
    tasks = {each.__name__: each for each in (speed, tenfold, reticular)}
    for chosen in sys.argv[1:] or tasks:
        tasks[chosen]()
