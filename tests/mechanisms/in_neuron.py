"""Runs .mod files in NEURON itself, in a process of its own: python in_neuron.py < JOB.json"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np


def compiled(mod_folder, folder):
    shutil.copytree(mod_folder, folder, dirs_exist_ok=True)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    subprocess.run(
        ["nrnivmodl"], cwd=folder, env=os.environ | {"PATH": path}, check=True, capture_output=True
    )
    return folder


def in_neuron(folder, **job):
    done = subprocess.run(
        [sys.executable, __file__],
        input=json.dumps(job),
        cwd=folder,
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    return {k: np.array(v) for k, v in json.loads(done.stdout.splitlines()[-1]).items()}


def section(h, job):
    soma = h.Section()
    soma.L, soma.diam, h.celsius, h.dt = job["length"], job["diameter"], job["celsius"], job["dt"]
    for name in job["mechanisms"]:
        soma.insert(name)
    for name, value in job["values"].items():
        setattr(soma(0.5) if hasattr(soma(0.5), name) else h, name, value)
    return soma


def dendrites(h, soma, job):
    """Each has the arguments of `section`, and the index of its parent."""
    sections = [soma]
    for each in job.get("dendrites", []):
        sections.append(section(h, job | each))
        sections[-1].connect(sections[each["parent"]](1))
    for each in sections:
        each.Ra = job.get("resistivity", each.Ra)
    return sections


def clamped(h, soma, job):
    """A huge capacitance holds the potential wherever it is put."""
    soma.cm, found = 1e15, {name: [] for name in job["record"]}
    h.finitialize(job["v_init"])
    for potential in job["potentials"]:
        soma(0.5).v = potential
        for _ in range(round(job["interval"] / h.dt)):
            h.fadvance()
        h.fcurrent()
        for name, values in found.items():
            values.append(getattr(soma(0.5), name))
    return found


def spiking(h, soma, job):
    sections = dendrites(h, soma, job)
    electrode = h.IClamp(sections[job.get("injected", 0)](0.5))
    electrode.dur, electrode.amp = 1e9, job["current"] / 1000
    times, detector = h.Vector(), h.NetCon(soma(0.5)._ref_v, None, sec=soma)
    detector.threshold = 0
    detector.record(times)
    h.finitialize(job["v_init"])
    while h.t < job["duration"]:
        h.fadvance()
    return {"times": list(times)}


if __name__ == "__main__":
    from neuron import h

    job = json.load(sys.stdin)
    print(json.dumps((spiking if "current" in job else clamped)(h, section(h, job), job)))
