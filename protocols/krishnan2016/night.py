"""A night in six minutes: wake, N2, N3, REM and N2 again, as the neuromodulators change.

The network of Krishnan et al. (2016), on the schedule of Fink's port to NEURON. It takes five
minutes on two threads, and pace=10 shortens the schedule tenfold. The measures are those of
krishnan2016/stage, for each stretch between two transitions. The field potential is a proxy from
synaptic currents.
"""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from thalnest import Recording, Result, parameter
from thalnest.circuits import Circuit
from thalnest.papers import krishnan2016

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {f"*.{name}": unit for name, unit in krishnan2016.UNITS.items()}
IS_REPRODUCED = False  # it is long, and has no claims
TRANSIENT = 5000.0  # ms


class Parameters(krishnan2016.Network):
    pace: float = parameter(1.0, "", "How many times faster the schedule runs", gt=0, le=1000)

    @property
    def schedule(self) -> list[tuple[float, str]]:
        return [(round(time / self.pace), stage) for time, stage in krishnan2016.NIGHT]


def experiment(p: Parameters) -> Circuit:
    field = p.field_probe(name="field")
    return krishnan2016.circuit(p, p.schedule, p.schedule[-1][0]).adding(field)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for (start, stage), (stop, next_stage) in pairwise(p.schedule):
        if stage == next_stage:
            first = start or min(TRANSIENT, stop / 2)
            name = f"{stage}_again" if stage in measures else stage
            measures[name] = krishnan2016.measures(recording, first, stop)
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import night_figure

    return {"night": night_figure(result, Parameters(**result.parameters).schedule)}
