"""Several wirings of the network at each point of a scan, measured as one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest import analysis
from thalnest.circuits.circuit import Circuit, side_by_side
from thalnest.core.errors import warn
from thalnest.core.parameters import parameter
from thalnest.papers.barardi2015.circuits import Network
from thalnest.papers.barardi2015.measures import (
    NEIGHBOURS,
    SPINDLE_BAND,
    cell_measures,
    spindle_share,
)
from thalnest.papers.barardi2015.presets import CELLS
from thalnest.results.recording import Spikes

_LONG_INTERVAL = 40.0  # ms; no interval within a burst is longer


class Ensemble(Network):
    """The parameters of a protocol that scans the network, with several wirings at each point."""

    wirings: int = parameter(3, "", "Networks at each point", "our choice", ge=1, le=1000)

    def networks(self, scan: Mapping[str, Mapping[str, float]]) -> Circuit:
        """All wirings of all points, side by side.

        Parameters
        ----------
        scan
            For the label of each point, the parameters that it changes.
        """
        for name in sorted({name for changes in scan.values() for name in changes}):
            if getattr(self, name) != type(self).model_fields[name].default:
                warn(f"{name} is ignored, as this protocol scans it; set it in barardi2015/network")
        return side_by_side(
            {
                own: self.replace(**changes).circuit()
                for label, changes in scan.items()
                for own in self._labels(label)
            }
        )

    def measures(self, spikes: Mapping[str, Spikes], label: str) -> dict[str, Any]:
        """The measures of barardi2015/network, for the cells of all wirings of one point.

        `spindle_intervals` is the fraction of the intervals above 40 ms that fit the spindle band.

        Parameters
        ----------
        spikes
            Of the circuit of `networks`, by population.
        label
            That of the point.
        """
        pooled = {
            name: _pooled([spikes[f"{own}_{name}"] for own in self._labels(label)])
            for name in CELLS
        }
        measures = cell_measures(self, pooled)
        measures["synchrony"] = spindle_share(self, pooled["tc"], self.size)
        measures["local_synchrony"] = spindle_share(self, pooled["tc"], NEIGHBOURS)
        for name, train in pooled.items():
            measures[f"spindle_intervals_{name}"] = self._spindle_intervals(train)
        return measures

    def _labels(self, label: str) -> list[str]:
        return [label, *(f"wiring{index}_{label}" for index in range(1, self.wirings))]

    def _spindle_intervals(self, spikes: Spikes) -> float | None:
        gaps = analysis.intervals(spikes.times, spikes.cells, self.transient)
        frequencies = 1000 / gaps[gaps > _LONG_INTERVAL]
        within = (SPINDLE_BAND[0] <= frequencies) & (frequencies <= SPINDLE_BAND[1])
        return float(within.mean()) if len(within) else None


def _pooled(trains: list[Spikes]) -> Spikes:
    """Populations of equal size as one, in which the cells of each follow those of the last."""
    size = trains[0].size
    times = np.concatenate([train.times for train in trains])
    cells = np.concatenate([train.cells + index * size for index, train in enumerate(trains)])
    order = np.argsort(times, kind="stable")
    values = {
        name: np.concatenate([train.values[name] for train in trains])[order]
        for name in trains[0].values
    }
    return Spikes(times[order], cells[order], size * len(trains), values, trains[0].units)
