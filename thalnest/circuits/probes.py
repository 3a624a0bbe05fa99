"""Probes of more than single cells: a field potential, the wiring, and weights in time."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from thalnest.circuits.parts import Part
from thalnest.circuits.spatial.regions import Cells


@dataclass(frozen=True)
class FieldProbe(Part):
    """Records a proxy of a population's field potential in µV, as the variable `lfp`.

    Each cell is a point in a uniform medium, and its synaptic current I is a sink there. The
    potential is the sum of -resistivity * I / (4 pi r) over the cells. A point has no return
    current, so trust the time course, but neither the size nor the fall with distance.

    Parameters
    ----------
    target
        The name of the population.
    electrodes
        Their places in µm, with the shape (electrodes, dimensions). Each gives a column. By
        default there is one, at the middle of the population.
    distance
        How far they are from the cells' line or plane, in µm: r² = distance² + the square of the
        distance within it. Cells without positions are all this far away.
    resistivity
        Of the medium, in Ω cm.
    currents
        The recordable currents to add up, in pA and positive if they depolarise. By default, the
        model's `I_syn`.
    cells
        The indices of those that count, or a `Disc` or `Box`. By default, all.
    interval, start
        As for a `Probe`. By default they are those of the population's first `Probe`, and
        without one it samples every 1 ms.
    name
        Under which the recording lists it. By default, that of the population.
    """

    target: str
    _: KW_ONLY
    electrodes: ArrayLike | None = None
    distance: float = 50.0
    resistivity: float = 230.0
    currents: Sequence[str] | None = None
    cells: Cells = None
    interval: float | None = None
    start: float | None = None
    name: str | None = None


@dataclass(frozen=True)
class WiringProbe(Part):
    """Records the synapses from one group to another, as `recording.wiring[source, target]`.

    Parameters
    ----------
    source, target
        The names of the two groups. All projections between them are listed together.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    """

    source: str
    target: str
    _: KW_ONLY
    cells: Cells = None


@dataclass(frozen=True)
class WeightProbe(Part):
    """Records the weight of each spike at each synapse, as `recording.weights[source, target]`.

    That is the weight after learning and depression, and before any `Block`.

    Parameters
    ----------
    source, target
        The names of the two groups.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    """

    source: str
    target: str
    _: KW_ONLY
    cells: Cells = None
