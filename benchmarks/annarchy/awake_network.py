"""A network of AdEx cells in ANNarchy: `awake_network.py JOB.json` writes its results.

This runs in ANNarchy's own environment. A later run in the same folder reuses the compiled code.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import ANNarchy as ann  # type: ignore[import-not-found]
import numpy as np

Table = dict[str, Any]
# The values are written into the text, so that the compiler knows them. ANNarchy's own refractory
# period would hold the adaptation too. Its midpoint method takes a condition only in a function.
FUNCTIONS = """
capped(x) = ite(x < {V_peak}, x, {V_peak})
passed(x) = ite(x > 0.0, 1.0, 0.0)
own(x) = {g_L} * ({E_L} - x + {Delta_T} * exp((x - {V_th}) / {Delta_T}))
synaptic(x, y, z) = y * ({E_ex} - x) + z * ({E_in} - x)
"""
EQUATIONS = """
dv/dt = passed(t - held_until) * (own(capped(v)) - u + synaptic(capped(v), g_exc, g_inh)) / {C_m}
    : init={V_m}, midpoint
du/dt = ({a} * (capped(v) - {E_L}) - u) / {tau_w} : midpoint
dg_exc/dt = -g_exc / {tau_syn_ex} : midpoint
dg_inh/dt = -g_inh / {tau_syn_in} : midpoint
"""


def adex(values: Table, step: float) -> Any:
    held = values["t_ref"] + step / 2
    return ann.Neuron(
        parameters="held_until = -1.0",
        functions=FUNCTIONS.format(**values),
        equations=EQUATIONS.format(**values),
        spike=f"v >= {values['V_peak']}",
        reset=f"v = {values['V_reset']}; u += {values['b']}; held_until = t + {held}",
    )


def sources(network: Any, table: Table) -> Any:
    """Poisson sources that draw an interval for each spike, and not a number in each step.

    ANNarchy would draw a distribution in `reset` for all sources in every step. So each source
    has a generator of its own, which is that of Park and Miller.
    """
    modulus, interval = 2.0**31 - 1, 1000 / table["rate"]
    source = ann.Neuron(
        parameters="due = 0.0; state = 1.0",
        spike="t >= due",
        reset=f"""
        state = 48271.0 * state - {modulus} * floor(48271.0 * state / {modulus})
        due -= {interval} * log(state / {modulus})
        """,
    )
    population, generator = network.create(table["size"], source), np.random.default_rng(1)
    population.due = generator.exponential(interval, table["size"])
    population.state = generator.integers(1, int(modulus), table["size"]).astype(float)
    return population


def main(job: Table) -> None:
    network = ann.Network(dt=job["step"], seed=1)
    network.config(num_threads=1)
    cells = {
        each["name"]: network.create(each["size"], adex(each["values"], job["step"]))
        for each in job["populations"]["thal_adex_neuron"]
    }
    named = cells | {name: sources(network, table) for name, table in job["sources"].items()}
    for table in job["projections"]:
        target = "inh" if table["weight"] < 0 else "exc"
        network.connect(named[table["source"]], cells[table["target"]], target).fixed_probability(
            table["wiring"]["p"],
            weights=abs(table["weight"]),
            delays=table["delay"] + job["step"],  # ANNarchy counts from the start of a spike's step
            allow_self_connections=True,
            storage_format="csr",
            storage_order="pre_to_post",
        )
    monitors = {name: network.monitor(population, "spike") for name, population in cells.items()}
    network.compile(compiler_flags="-O3 -march=native -ffast-math", silent=True)
    started = time.process_time()
    network.simulate(job["duration"])
    Path("seconds.txt").write_text(str(time.process_time() - started))
    spikes: Table = {}
    for name, monitor in monitors.items():
        times, fired = monitor.raster_plot(monitor.get("spike"))
        spikes[name] = np.stack([times + job["step"], fired])
    np.savez("spikes.npz", **spikes)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))
