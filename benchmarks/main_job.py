"""The awake TC/RE network on thalnest, against the same network in plain NEST.

python benchmarks/main_job.py [--duration 2000] [--repeats 3]
"""

import argparse
import statistics
import time

import numpy as np
from measuring import in_new_process

import thalnest
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.papers import overwiening2024

Rates = tuple[float, float]


def on_thalnest(duration: float, solver: str) -> tuple[float, Rates]:
    """The time includes drawing the inputs and collecting spikes and traces."""
    result = thalnest.run("overwiening2024/network", duration=duration, transient=0, solver=solver)
    return result.timing["simulate_s"], (result.measures["rate_tc"], result.measures["rate_re"])


def on_plain_nest(duration: float) -> tuple[float, Rates]:
    circuit = overwiening2024.circuit(overwiening2024.Network(duration=duration))
    nest = fresh_kernel(circuit.resolution, threads=1)
    shortest = {"delay": circuit.resolution}
    nodes, recorders = {}, []
    for population in circuit.populations:
        values = population.cell.model_dump() | population.cell.initial_state()
        nodes[population.name] = nest.Create("aeif_cond_exp", population.size, values)
        recorders.append(nest.Create("spike_recorder"))
        nest.Connect(nodes[population.name], recorders[-1], syn_spec=shortest)
    nodes["cortex"] = nest.Create("parrot_neuron", circuit.sizes["cortex"])
    generator = nest.Create("poisson_generator", {"rate": overwiening2024.Network().cortical_rate})
    nest.Connect(generator, nodes["cortex"], syn_spec=shortest)
    for each in filter(lambda each: each.source in nodes, circuit.projections):
        synapse = {"weight": float(np.array(each.weight)), "delay": each.delay}
        nest.Connect(nodes[each.source], nodes[each.target], each.rule, synapse)
    with nest.RunManager():
        started = time.perf_counter()
        nest.Run(duration)
        seconds = time.perf_counter() - started
    tc, re = (recorder.n_events / 500 / (duration / 1000) for recorder in recorders)
    return seconds, (tc, re)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=2000, metavar="MS")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    rounds = [
        {
            "plain NEST": in_new_process(on_plain_nest, options.duration),
            "reference": in_new_process(on_thalnest, options.duration, "reference"),
            "fast": in_new_process(on_thalnest, options.duration, "fast"),
        }
        for _ in range(options.repeats)
    ]
    for name in rounds[0]:
        seconds = statistics.median(each[name].value[0] for each in rounds)
        ratios = sorted(each["plain NEST"].value[0] / each[name].value[0] for each in rounds)
        (tc, re), (plain_tc, plain_re) = rounds[0][name].value[1], rounds[0]["plain NEST"].value[1]
        if abs(tc / plain_tc - 1) > 0.15 or abs(re / plain_re - 1) > 0.04:  # 3 s.d. of two wirings
            raise SystemExit(f"{name} does not agree with plain NEST: TC {tc} Hz, RE {re} Hz")
        print(
            f"{name:10} {seconds / options.duration * 1000:5.2f} s per simulated second, "
            f"{statistics.median(ratios):4.1f} x ({ratios[0]:.1f} to {ratios[-1]:.1f}), "
            f"{rounds[-1][name].peak_mb:.0f} MB, TC {tc:.1f} Hz, RE {re:.1f} Hz"
        )


if __name__ == "__main__":
    main()
