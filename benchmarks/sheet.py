"""The time to build two sheets that are wired by distance, against the number of their synapses.

python benchmarks/sheet.py
"""

from measuring import in_new_process, simulated

from thalnest.circuits import (
    Circuit,
    Gaussian,
    Grid,
    LogNormal,
    Population,
    Projection,
    WiringProbe,
)
from thalnest.engine.memory import bytes_needed
from thalnest.papers import named_cell

SIDES = (25, 50, 100, 200, 300)
PAIRS = (("tc", "re"), ("re", "tc"))


def sheets(side: int) -> Circuit:
    sheet, near = Grid(side, side, spacing=50), Gaussian(p=0.8, sd=100)
    cells = {name: named_cell(f"overwiening2024.{name}_sleep") for name in ("tc", "re")}
    return Circuit(
        duration=10,
        populations=[Population(name, cell, positions=sheet) for name, cell in cells.items()],
        projections=[
            Projection(*ends, rule=near, weight=LogNormal(mean, 1), delay=lambda d: 1 + d / 200)
            for ends, mean in zip(PAIRS, (2, -2), strict=True)
        ],
        probes=[WiringProbe(*ends) for ends in PAIRS],
    )


def built(side: int) -> tuple[int, float]:
    simulation, recording = simulated(sheets(side), "fast")
    return sum(map(len, recording.wiring.values())), simulation.build_s


if __name__ == "__main__":
    idle_mb = in_new_process(built, 1).peak_mb
    for side in SIDES:
        measured = in_new_process(built, side)
        synapses, seconds = measured.value
        print(
            f"{side} x {side}: {synapses} synapses in {seconds:.2f} s, "
            f"{1e6 * seconds / synapses:.1f} µs each; {measured.peak_mb - idle_mb:.0f} MB, "
            f"estimated at {bytes_needed(sheets(side)) / 1e6:.0f}"
        )
