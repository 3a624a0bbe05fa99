"""The sets of networks that Brown et al. (2019) compare, as arguments of `thalnest.sweep`."""

from typing import Any, Literal

import numpy as np

from thalnest.circuits.brown2019 import Network
from thalnest.parameters import Parameters, parameter

_CHOICES = {
    "gaba": [0, 100, 200, 300, 400],
    "gap": [0, 0.12, 0.24, 0.36],
    "trn": [0, 16, 32, 48, 64, 80],
}
# The divisors of the paper's normalised scores: the highest raw ones of all its networks.
BEST_SCORES = {"propagation": 1.057, "oscillation": 0.7343}


class Study(Parameters):
    trials: int = parameter(64, "", "Trials of each network", "paper: 1000", ge=1)
    values: Literal["code", "printed"] = parameter(
        "code", "", "See brown2019/network", "authors' code"
    )

    def _sweep(self, **arguments: Any) -> dict[str, Any]:
        fixed = {"trials": self.trials, "values": self.values, **arguments.pop("parameters")}
        return {"protocol": "brown2019/network", "parameters": fixed, **arguments}


class Homogeneous(Study):
    grid: Literal["coarse", "full"] = parameter(
        "coarse", "", "coarse (27 networks) or full (770)", "paper: full"
    )

    def homogeneous(self, stimulus: str) -> dict[str, Any]:
        counts = (10, 7, 11) if self.grid == "full" else (3, 3, 3)
        axes = zip(("gaba", "coupling", "openness"), (450, 0.36, 1), counts, strict=True)
        vary = {name: np.linspace(0, top, count).round(6).tolist() for name, top, count in axes}
        return self._sweep(vary=vary, parameters={"stimulus": stimulus})


class Heterogeneous(Study):
    networks: int = parameter(100, "", "Networks drawn at random", "paper: about 12,600", ge=20)

    def heterogeneous(self) -> dict[str, Any]:
        sample = {
            f"synapses.{name}": _CHOICES[name.split("_")[0]] for name in Network().strengths()
        }
        return self._sweep(sample=sample, samples=self.networks, parameters={})
