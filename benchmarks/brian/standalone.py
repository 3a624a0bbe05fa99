"""The benchmark's workloads in Brian2's C++ standalone mode.

This runs in Brian2's own environment: `standalone.py JOB.json FOLDER` builds the job in the folder
and runs it once. Every later run is that of the program FOLDER/main. Quantities are plain numbers
in NEST's units, as the job gives them.
"""

import json
import sys
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np
from cell_equations import EQUATIONS, SPIKING

Table = dict[str, Any]
# For each synapse: its variables, and what a spike does. {input} is the variable that it feeds.
SYNAPSES = {
    "static": ("", "{input} += weight"),
    "tm_depressing_synapse": (
        "y : 1\nz : 1\nlast : second",
        """
        active = y * exp(-(t - last) / (tau_psc * ms))
        recovering = exp(-(t - last) / (tau_rec * ms))
        z = z * recovering + (y * recovering - active) * tau_rec / (tau_rec - tau_psc)
        released = U * (1 - active - z)
        y = active + released
        last = t
        {input} += weight * released
        """,
    ),
    "saturating_synapse": (
        "r : 1\nready : second",
        """
        releases = int(t >= ready - 1e-6 * ms)
        before = r * exp(-((t - ready) / ms + dead_time) / tau_psc)
        ceiling = alpha * tau_psc / (1 + alpha * tau_psc)
        after = ceiling + (before - ceiling) * exp(-(alpha + 1 / tau_psc) * pulse)
        jump = releases * (after * exp(pulse / tau_psc) - before)
        r += releases * (before + jump - r)
        ready += releases * (t + dead_time * ms - ready)
        {input} += weight * jump
        """,
    ),
}
INPUTS = {"ampa": "g_AMPA", "gaba_a": "g_GABA_A", "gaba_b": "r_GABA_B"}
# Brian2's default flags, without -fno-finite-math-only, which keeps exp() from being vectorised.
FLAGS = ["-w", "-O3", "-ffast-math", "-march=native", "-std=c++11"]


def cells(model: str, populations: list[Table], job: Table) -> tuple[Any, dict[str, Any]]:
    """One group for these populations, with what they share as compile-time constants."""
    first = populations[0]["values"]
    varying = {k for p in populations for k, v in p["values"].items() if v != first[k]}
    varying |= {key for population in populations for key in population["per_cell"]}
    states = b2.Equations(EQUATIONS[model]).diff_eq_names
    equations = EQUATIONS[model] + "".join(
        f"{key} : 1 (constant)\n" for key in sorted(varying - states)
    )
    shared = {k: float(v) for k, v in first.items() if k not in varying | states}
    equations += "I_gap : 1\n" if job["gap_junctions"] else "I_gap = 0 : 1\n"
    is_on = "step_size * int(t >= step_start * ms and t < step_stop * ms)"
    equations += f"I_step = {is_on if 'step_size' in first else 0} : 1\n"
    sizes = [population["size"] for population in populations]
    options = SPIKING[model] | {"method": job["method"], "namespace": shared}
    group = b2.NeuronGroup(sum(sizes), equations, **options)
    parts = {}
    for population, end in zip(populations, np.cumsum(sizes).tolist(), strict=True):
        parts[population["name"]] = part = group[end - population["size"] : end]
        for key, value in (population["values"] | population["per_cell"]).items():
            if key in varying | states:
                setattr(part, key, value)
    return group, parts


def sources(table: Table) -> Any:
    """A PoissonGroup draws a number for each source in each step. These draw one for each spike."""
    if "rate" not in table:
        times = np.array(table["times"]) * b2.ms
        return b2.SpikeGeneratorGroup(table["size"], table["cells"], times)
    interval = f"-log(1 - rand()) / ({table['rate']} * Hz)"
    spiking = {"threshold": "t >= due", "reset": f"due += {interval}"}
    group = b2.NeuronGroup(table["size"], "due : second", **spiking)
    group.due = interval
    return group


def projection(table: Table, groups: dict[str, Any], step: float) -> Any:
    fed = INPUTS.get(table["receptor"], "g_in" if table["weight"] < 0 else "g_ex")
    variables, on_spike = SYNAPSES[table["model"]]
    is_one_step = table["delay"] == step
    synapses = b2.Synapses(
        groups[table["source"]],
        groups[table["target"]],
        variables,
        on_pre=on_spike.format(input=f"{fed}_post"),
        delay=(0 if is_one_step else table["delay"]) * b2.ms,
        namespace={"weight": abs(table["weight"]), **table["values"]},
    )
    if is_one_step:  # It then reads the last step's spikes, which is the same delay but faster.
        synapses.pre.when = "before_thresholds"
    synapses.connect(**table["wiring"])
    return synapses


def junctions(tables: list[Table], group: Any, parts: dict[str, Any]) -> Any:
    synapses = b2.Synapses(
        group, group, "g : 1 (constant)\nI_gap_post = g * (V_m_pre - V_m_post) : 1 (summed)"
    )
    one, other = (
        np.concatenate([np.arange(parts[t[end]].start, parts[t[end]].stop) for t in tables])
        for end in ("one", "other")
    )
    synapses.connect(i=np.append(one, other), j=np.append(other, one))
    synapses.g = np.tile(np.repeat([t["conductance"] for t in tables], len(one) // len(tables)), 2)
    return synapses


def main(job_file: str, folder: str) -> None:
    job = json.loads(Path(job_file).read_text())
    b2.set_device("cpp_standalone", directory=folder)
    b2.prefs.codegen.cpp.extra_compile_args_gcc = FLAGS
    b2.defaultclock.dt = job["step"] * b2.ms
    b2.seed(1)
    groups = []
    for model, populations in job["populations"].items():
        # A group for each population is faster, but gap junctions are summed within one group.
        together = [populations] if job["gap_junctions"] else [[each] for each in populations]
        groups += [cells(model, each, job) for each in together]
    monitors = [b2.SpikeMonitor(group) for group, _ in groups]
    inputs = {name: sources(table) for name, table in job["sources"].items()}
    named = inputs | {name: part for _, parts in groups for name, part in parts.items()}
    network = b2.Network([group for group, _ in groups], monitors, *inputs.values())
    network.add([projection(table, named, job["step"]) for table in job["projections"]])
    if job["gap_junctions"]:
        network.add(junctions(job["gap_junctions"], *groups[0]))
    network.run(job["duration"] * b2.ms, namespace={})
    spikes: Table = {}
    for (_, parts), monitor in zip(groups, monitors, strict=True):
        times, fired = monitor.t[:] / b2.ms + job["step"], monitor.i[:]
        for name, part in parts.items():
            own = (part.start <= fired) & (fired < part.stop)
            spikes[name] = np.stack([times[own], fired[own] - part.start])
    np.savez(Path(folder, "spikes.npz"), **spikes)


if __name__ == "__main__":
    main(*sys.argv[1:])
