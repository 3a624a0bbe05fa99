"""The benchmark's workloads in Brian2's C++ standalone mode, with its default optimisation.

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
RELEASE = """
active = y * exp(-(t - last) / (tau_psc * ms))
recovering = exp(-(t - last) / (tau_rec * ms))
z = z * recovering + (y * recovering - active) * tau_rec / (tau_rec - tau_psc)
released = U * (1 - active - z)
y = active + released
last = t
{conductance}_post += weight * released
"""


def cells(model: str, populations: list[Table], job: Table) -> tuple[Any, dict[str, Any]]:
    """One group for all populations, with whatever they share as compile-time constants."""
    varying = {
        k for p in populations for k, v in p["values"].items() if v != populations[0]["values"][k]
    }
    varying |= {key for population in populations for key in population["per_cell"]}
    states = b2.Equations(EQUATIONS[model]).diff_eq_names
    equations = EQUATIONS[model] + "".join(
        f"{key} : 1 (constant)\n" for key in sorted(varying - states)
    )
    shared = {k: float(v) for k, v in populations[0]["values"].items() if k not in varying | states}
    coupling = "I_gap : 1\n" if job["gap_junctions"] else "I_gap = 0 : 1\n"
    sizes = [population["size"] for population in populations]
    options = SPIKING[model] | {"method": job["method"], "namespace": shared}
    group = b2.NeuronGroup(sum(sizes), equations + coupling, **options)
    parts = {}
    for population, end in zip(populations, np.cumsum(sizes).tolist(), strict=True):
        parts[population["name"]] = part = group[end - population["size"] : end]
        for key, value in (population["values"] | population["per_cell"]).items():
            if key in varying | states:
                setattr(part, key, value)
    return group, parts


def projection(table: Table, groups: dict[str, Any]) -> Any:
    conductance = "g_in" if table["weight"] < 0 else "g_ex"
    constants = {"weight": abs(table["weight"]), **(table["synapse"] or {})}
    synapses = b2.Synapses(
        groups[table["source"]],
        groups[table["target"]],
        "y : 1\nz : 1\nlast : second" if table["synapse"] else "",
        on_pre=(RELEASE if table["synapse"] else "{conductance}_post += weight").format(
            conductance=conductance
        ),
        delay=table["delay"] * b2.ms,
        namespace=constants,
    )
    synapses.connect(**({"p": table["rule"]["p"]} if "p" in table["rule"] else {"j": "i"}))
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
    b2.prefs.devices.cpp_standalone.openmp_threads = job["threads"] * (job["threads"] > 1)
    b2.defaultclock.dt = job["step"] * b2.ms
    b2.seed(1)
    group, parts = cells(job["model"], job["populations"], job)
    sources = {
        name: b2.SpikeGeneratorGroup(s["size"], s["cells"], np.array(s["times"]) * b2.ms)
        for name, s in job["sources"].items()
    }
    spikes = b2.SpikeMonitor(group)
    network = b2.Network(group, spikes, *sources.values())
    network.add([projection(table, parts | sources) for table in job["projections"]])
    if job["gap_junctions"]:
        network.add(junctions(job["gap_junctions"], group, parts))
    network.run(job["duration"] * b2.ms, namespace={})
    np.savez(Path(folder, "spikes.npz"), cells=spikes.i[:], times=spikes.t[:] / b2.ms + job["step"])


if __name__ == "__main__":
    main(*sys.argv[1:])
