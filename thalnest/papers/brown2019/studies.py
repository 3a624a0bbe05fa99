"""The sets of networks that Brown et al. (2019) compare, and a long chain of their columns."""

from typing import Any, Literal

import numpy as np

from thalnest.analysis import peak, psth
from thalnest.core.parameters import Parameters, parameter
from thalnest.papers.brown2019.circuits import ONSET, SPACING, Network, column_name
from thalnest.results.recording import Curve, Recording

_CHOICES = {
    "gaba": [0, 100, 200, 300, 400],
    "gap": [0, 0.12, 0.24, 0.36],
    "trn": [0, 16, 32, 48, 64, 80],
}
# The divisors of the paper's normalised scores: the highest raw ones of all its networks.
BEST_SCORES = {"propagation": 1.057, "oscillation": 0.7343}


class Study(Parameters):
    """The parameters that the sweeps over networks share."""

    trials: int = parameter(64, "", "Trials of each network", "paper: 1000", ge=1, le=10**7)
    values: Literal["code", "printed"] = parameter(
        "code", "", "See brown2019/network", "authors' code"
    )

    def _sweep(self, **arguments: Any) -> dict[str, Any]:
        fixed = {"trials": self.trials, "values": self.values, **arguments.pop("parameters")}
        return {"protocol": "brown2019/network", "parameters": fixed, **arguments}


class Homogeneous(Study):
    """A grid of networks, each with one strength for all synapses of a kind."""

    grid: Literal["coarse", "full"] = parameter(
        "coarse", "", "coarse (27 networks) or full (770)", "paper: full"
    )

    def homogeneous(self, stimulus: str) -> dict[str, Any]:
        """The arguments of the sweep over the grid.

        Parameters
        ----------
        stimulus
            "sustained" or "punctate".

        Returns
        -------
        dict
            Keywords for `thalnest.Sweep`.
        """
        counts = (10, 7, 11) if self.grid == "full" else (3, 3, 3)
        axes = zip(("gaba", "coupling", "openness"), (450, 0.36, 1), counts, strict=True)
        vary = {name: np.linspace(0, top, count).round(6).tolist() for name, top, count in axes}
        return self._sweep(vary=vary, parameters={"stimulus": stimulus})


class Heterogeneous(Study):
    """Networks in which each synapse's strength is drawn on its own."""

    networks: int = parameter(
        100, "", "Networks drawn at random", "paper: about 12,600", ge=20, le=10**7
    )

    def heterogeneous(self) -> dict[str, Any]:
        """The arguments of the sweep over the drawn networks."""
        sample = {
            f"synapses.{name}": _CHOICES[name.split("_")[0]] for name in Network().strengths()
        }
        return self._sweep(sample=sample, samples=self.networks, parameters={})


class Chain(Network):
    """A long row of columns. See the protocol brown2019/chain."""

    columns: int = parameter(100, "", "Columns in the row", "our choice", ge=20, le=10**5)
    trials: int = parameter(100, "", "Independent copies of the row", "our choice", ge=1, le=10**7)
    duration: float = parameter(1200.0, "ms", "Simulated time", "our choice", ge=1000)

    def histograms(self, recording: Recording) -> dict[str, Curve]:
        """The curve "l4": the spike histogram of each column's layer 4 cell, in 20 ms bins.

        Parameters
        ----------
        recording
            Of this chain.

        Returns
        -------
        dict
            That curve, with `times` in ms, and `counts` with the shape (columns, times).
        """
        trains = [recording.spikes[f"l4_{column_name(i)}"].times for i in range(self.columns)]
        times, counts = zip(
            *(psth(t, self.trials, 0, self.duration, 20) for t in trains), strict=True
        )
        return {"l4": {"times": times[0], "counts": np.array(counts)}}

    def wave(self, recording: Recording) -> dict[str, Any]:
        """How far the response travels, when it arrives (ms) and how fast it is (µm/ms).

        Parameters
        ----------
        recording
            Of this chain, with the curve of `histograms`.

        Returns
        -------
        dict
            `columns_reached`, `arrival_times`, their mean `interval`, and the `velocity`.
        """
        times, counts = recording.curves["l4"]["times"], recording.curves["l4"]["counts"]
        chance = counts[self.columns // 2 :].mean(axis=0)
        excess = (counts - chance) / np.sqrt(np.maximum(chance, 1 / self.trials) / self.trials)
        arrivals, window = [], (ONSET + 0.0, ONSET + 70.0)
        for row in excess:
            found = peak(times, row, *window)
            if found is None or found[1] < 4:
                break
            arrivals.append(found[0])
            window = (found[0] + 60, found[0] + 140)
        interval = np.diff(arrivals).mean() if len(arrivals) > 1 else None
        return {
            "columns_reached": len(arrivals),
            "arrival_times": arrivals,
            "interval": interval,
            "velocity": interval and SPACING / interval,
        }
