"""The thalamocortical loop of Destexhe (1998): four rows of cells, one above the other."""

from typing import Annotated

import numpy as np
from pydantic import Field

from thalnest.circuits import Circuit, Current, FieldProbe, Population
from thalnest.core.errors import InputError
from thalnest.core.parameters import overridden, parameter
from thalnest.papers import destexhe1996
from thalnest.papers.destexhe1996 import Pathway, Thalamus
from thalnest.papers.destexhe1996.circuits import row
from thalnest.papers.destexhe1998.presets import CELLS

PATHWAYS = (
    Pathway("py", "py", "ampa", 600, 5),
    Pathway("py", "in", "ampa", 200, 5),
    Pathway("in", "py", "gaba_a", 150, 5),
    Pathway("in", "py", "gaba_b", 30, 5),
    Pathway("py", "re", "ampa", 1200, 10),
    Pathway("py", "tc", "ampa", 10, 10),
    Pathway("tc", "py", "ampa", 1200, 10),
    Pathway("tc", "in", "ampa", 400, 10),
)
_RELAY = {"g_h": 0.0175 * 289.5, "g_KL": 4.0}  # nS
_STIMULUS_LENGTH, _SHORTEST_RESPONSE = 100.0, 1500.0  # ms
_CODE = "original code"


class Loop(Thalamus):
    """Cortex and thalamus. A brief current into five pyramidal cells sets off one event."""

    cortical_gaba_a: float = parameter(
        1.0, "", "Fraction of the cortex's GABA-A that is left; 0 gives a seizure", _CODE, ge=0
    )
    py_params: dict[str, float] = parameter({}, "", "Changes to pyramidal cells")
    in_params: dict[str, float] = parameter({}, "", "Changes to interneurons")
    size: int = parameter(100, "", "Cells of each kind", _CODE, ge=12, le=10**7)
    stimulus: float = parameter(700.0, "pA", "Current of the stimulus", _CODE)
    stimulated: list[Annotated[int, Field(ge=0, lt=100)]] = parameter(
        [11, 30, 49, 68, 87], "", "The pyramidal cells that get it, of every hundred", _CODE
    )
    stimulus_time: float = parameter(
        10_050.0,
        "ms",
        "Start of the stimulus, once the run's own first event is over",
        _CODE,
        ge=5000,
    )
    duration: float = parameter(13_000.0, "ms", "Simulated time", _CODE, gt=0)

    def field_probe(self, distance: float = 1000.0) -> FieldProbe:
        """A probe of the pyramidal cells' field potential, from shortly before the stimulus on.

        Parameters
        ----------
        distance
            Of the electrode from the middle of their row, in µm.

        Returns
        -------
        FieldProbe
        """
        return FieldProbe("py", distance=distance, interval=self.interval(0.5), start=self.lead_in)

    @property
    def lead_in(self) -> float:
        """The time in ms from which to record, long after the event at the start of the run."""
        return max(round(self.stimulus_time) - 250, 0)


def circuit(p: Loop) -> Circuit:
    """The loop with its stimulus, without probes.

    Parameters
    ----------
    p
        Its parameters.

    Returns
    -------
    Circuit
        With the populations "py", "in", "tc" and "re".
    """
    cells = {
        "py": overridden(CELLS["py"], p.py_params, "py_params"),
        "in": overridden(CELLS["interneuron"], p.in_params, "in_params"),
        **p.cells(**_RELAY),
    }
    thalamic = [each.projection(p, p.share_of(each)) for each in destexhe1996.PATHWAYS]
    cortical = [
        each.projection(p, p.cortical_gaba_a if each.receptor == "gaba_a" else 1.0)
        for each in PATHWAYS
    ]
    if p.duration < p.stimulus_time + _SHORTEST_RESPONSE:
        raise InputError(
            f"a rhythm needs {_SHORTEST_RESPONSE:g} ms after the stimulus to show; raise duration, "
            "or lower stimulus_time"
        )
    if min(p.stimulated, default=p.size) >= p.size:
        raise InputError(f"stimulated needs a cell below the size of {p.size}")
    steps = ((p.stimulus_time, p.stimulus), (p.stimulus_time + _STIMULUS_LENGTH, 0.0))
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[Population(name, cell, positions=row(p.size)) for name, cell in cells.items()],
        projections=[*thalamic, *cortical],
        currents=[Current("py", steps, cells=np.isin(np.arange(p.size) % 100, p.stimulated))],
    )
