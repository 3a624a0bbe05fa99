"""Hands the three-compartment relay cells to NEURON, CoreNEURON or Arbor."""

import json
import math
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from dendrites import RELAY
from environments import run_peer

from thalnest import Spikes

MODELS = Path(__file__).parent / "cables"
FLAGS = ["-incflags", "-O3 -march=native -ffast-math", "-loadflags", "-lmvec"]


@dataclass(frozen=True)
class Form:
    environment: str
    mechanisms: str  # their folder
    build: list[str]  # the command that compiles them
    options: dict[str, Any]


# NEURON is faster with tables of the rates, and CoreNEURON with exponentials that it vectorises.
FORMS = {
    "NEURON": Form("neuron", "nmodl_tables", ["nrnivmodl", *FLAGS, "."], {"coreneuron": False}),
    "CoreNEURON": Form(
        "neuron", "nmodl", ["nrnivmodl", "-coreneuron", *FLAGS, "."], {"coreneuron": True}
    ),
    "Arbor": Form(
        "arbor", "nmodl_arbor", ["arbor-build-catalogue", "relay", "."], {"group_size": 128}
    ),
}


def _compartment(shape: Any) -> dict[str, Any]:
    factor = shape.membrane_factor
    own = {name: value for each in shape.mechanisms for name, value in each.parameters.items()}
    return {
        "length": shape.length,
        "diameter": shape.diameter,
        "capacitance": shape.capacitance * factor,
        "burst": {
            "g_leak": own["density_L"] * factor / 1000,
            "permeability": own["density_T"] * factor,
            "depth": own["Ca_depth"] * factor,
        },
    }


class CablePeer:
    """A simulator with its mechanisms, which are compiled into a new folder."""

    def __init__(self, form: Form, folder: Path) -> None:
        self.form, self.folder = form, folder
        shutil.copytree(MODELS / form.mechanisms, folder)
        run_peer(form.environment, folder, *form.build)

    def run(self, currents: np.ndarray, duration: float, step: float) -> tuple[float, Spikes]:
        """The CPU seconds of the simulation alone, and the spikes of a cell for each current."""
        soma_area = math.pi * RELAY.length * RELAY.diameter  # µm²
        job = self.form.options | {
            "compartments": [_compartment(each) for each in RELAY.compartments.values()],
            "resistivity": RELAY.resistivity,
            "v_init": RELAY.v_init,
            "injected": (0.1 * currents / soma_area).tolist(),  # mA/cm²
            "duration": duration,
            "step": step,
        }
        (self.folder / "job.json").write_text(json.dumps(job))
        script = MODELS / f"{self.form.environment}_cells.py"
        finished = run_peer(self.form.environment, self.folder, "python", script, "job.json")
        result = np.load(self.folder / "result.npz")
        seconds = float(result["seconds"])
        if solver := re.search(r"Solver Time : (\S+)", finished.printed):
            seconds *= float(solver[1]) / float(result["elapsed"])  # without the model's transfer
        order = np.argsort(result["times"])
        cells = result["cells"][order].astype(int)
        return seconds, Spikes(result["times"][order], cells, len(currents))
