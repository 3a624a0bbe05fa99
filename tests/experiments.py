"""Small cells and circuits whose behaviour has a closed form."""

import numpy as np

import thalnest
from thalnest.circuits import AdEx, Circuit, Population, Projection, WiringProbe

# It never fires. Its conductances hardly decay, so each is the sum of the weights that it got.
PASSIVE = AdEx(C_m=200, g_L=10, E_L=-70, Delta_T=0, V_th=100, V_peak=200, a=0, b=0)
COUNTER = PASSIVE.replace(tau_syn_ex=1e15, tau_syn_in=1e15)


def two_layers(source, target=None, **projection):
    """A projection from a to b. Each end is a layout or a size."""
    ends = {"a": source, "b": source if target is None else target}
    return Circuit(
        duration=10,
        populations=[
            Population(name, COUNTER, end)
            if isinstance(end, int)
            else Population(name, COUNTER, positions=end)
            for name, end in ends.items()
        ],
        projections=[Projection("a", "b", **{"weight": 1, "delay": 1} | projection)],
        probes=[WiringProbe("a", "b")],
    )


def wired(*ends, seed=1, threads=1, **projection):
    circuit = two_layers(*ends, **projection)
    return thalnest.simulate(circuit, seed=seed, threads=threads).wiring["a", "b"]


def pairs(wiring):
    return list(zip(wiring.sources.tolist(), wiring.targets.tolist(), strict=True))


def at(traces, variable, time):
    [row] = np.flatnonzero(np.isclose(traces.times, time))
    return traces[variable][row]
