"""A protocol with every kind of part. As a script, it prints what a live run of it records."""

import hashlib
import sys

import numpy as np

import thalnest
from thalnest import Noise, Ramps, parameter
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Disc,
    Drive,
    FieldProbe,
    Gaussian,
    Grid,
    LogNormal,
    Normal,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeProbe,
    Uniform,
    WeightProbe,
    WiringProbe,
    Within,
    nest_cell,
    nest_synapse,
)
from thalnest.papers import named_cell


class Parameters(thalnest.Parameters):
    share: float = parameter(0.8, "", "Of inhibition, that is blocked")


def experiment(p):
    fine, coarse = Grid(7, 7, 50, edges="wrap"), Grid(5, 5, 70, edges="wrap")
    tc, re = (named_cell(f"overwiening2024.{name}_awake") for name in ("tc", "re"))
    near, learning = Gaussian(0.8, 60), nest_synapse("stdp_synapse", Wmax=900)
    some = {"rule": "fixed_indegree", "indegree": 10}
    return Circuit(
        duration=250,
        populations=[
            Population("tc", tc, positions=fine, per_cell={"V_th": Normal(-52, 2)}),
            Population("re", re, positions=coarse),
            Population("cortex", nest_cell("iaf_psc_alpha", I_e=300), 3),
        ],
        sources=[PoissonSources("eye", 49, 150, positions=fine, recorded=True)],
        projections=[
            Projection("eye", "tc", rule=Within(50), weight=2, delay=Uniform(0.5, 3)),
            Projection("tc", "re", rule=near, weight=LogNormal(4, 2), delay=lambda d: 1 + d / 90),
            Projection("re", "tc", rule=some, weight=-2, delay=2),
            Projection("tc", "cortex", rule=some, weight=100, delay=1, synapse=learning),
        ],
        currents=[Current("tc", [[40, 200], [90, 0]], cells=Disc(60))],
        drives=[Drive("re", Noise(sd=50, tau=5), cells=range(0, 25, 2))],
        changes=[
            Change("re", "g_L", Ramps(points=[[20, 10], [180, 14]]), precision=0.05),
            Block("re", "tc", [[120.5, p.share]]),
        ],
        probes=[
            Probe("tc", cells=[24, 3], interval=0.5),
            FieldProbe("tc"),
            WiringProbe("tc", "re"),
            WeightProbe("tc", "cortex"),
        ],
        spike_probes=[SpikeProbe("cortex", ["V_m"], interval=0.1)],
    )


def measure(p, recording):
    return {
        **{name: float(spikes.times.sum()) for name, spikes in recording.spikes.items()},
        "weights": recording.wiring["tc", "re"].weights.sum(),
        "learnt": recording.weights["tc", "cortex"].values[-1],
        "field": round(recording.traces["tc"]["lfp"].mean(), 6),
    }


if __name__ == "__main__":
    with thalnest.start(experiment(Parameters()), threads=int(sys.argv[1])) as live:
        parts = [live.advance(60.3)]
        live.set("re", I_e=len(parts[0].spikes["tc"]))  # every rank must know that
        live.fire("eye", [70, 75], cells=Disc(80))
        parts.append(live.advance())
    times = np.concatenate([spikes.times for part in parts for spikes in part.spikes.values()])
    sys.stdout.write(f"{len(times)} {hashlib.sha256(times).hexdigest()}\n")
