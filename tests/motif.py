"""A small noisy protocol for the tests of sweeps."""

import os
import time
from pathlib import Path

import thalnest
from thalnest import parameter
from thalnest.circuits import Circuit, PoissonSources, Population, Probe, Projection
from thalnest.papers import named_cell


class Parameters(thalnest.Parameters):
    rate: float = parameter(40.0, "Hz", "Rate of the drive", ge=0)
    weight: float = parameter(3.0, "nS", "Weight of the drive")
    a: float = parameter(0.0, "nS", "Adaptation")
    duration: float = parameter(50.0, "ms", "Simulated time")
    sources: int = parameter(2000, "", "So many that a batch holds only four runs")
    probed: bool = parameter(False, "", "Whether a measure reads the traces")


def circuit(p):
    cell = named_cell("overwiening2024.tc_awake").replace(a=p.a, I_e=-20)
    rule = {"rule": "fixed_indegree", "indegree": 30}
    return Circuit(
        duration=p.duration,
        populations=[Population("cells", cell, 5)],
        sources=[PoissonSources("drive", p.sources, p.rate)],
        projections=[Projection("drive", "cells", weight=p.weight, delay=1, rule=rule)],
        probes=[Probe("cells")],
    )


def measure(p, recording):
    if p.rate == float(os.environ.get("STALL_AT_RATE", -1)):
        Path("stalled.part").write_text(str(os.getpid()))
        Path("stalled.part").rename("stalled")
        time.sleep(300)
    if p.rate == float(os.environ.get("DIE_AT_RATE", -1)):
        os._exit(9)
    times = recording.spikes["cells"].times
    measures = {"count": len(times), "sum": times.sum(), "times": times}
    return measures | ({"peak": recording.traces["cells"]["V_m"].max()} if p.probed else {})
