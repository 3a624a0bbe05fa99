"""What an experimenter does to a circuit as it runs. Times are in ms."""

from dataclasses import KW_ONLY, dataclass

from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.waveforms import WAVEFORM, Waveform, validated


@dataclass(frozen=True)
class Change:
    """The course in time of a parameter of some cells.

    Parameters
    ----------
    target
        The name of the population.
    parameter
        The name of one of its cell's parameters.
    waveform
        Its value, in its own unit. With steps, each cell keeps its own until the first. Each cell
        has its own `Noise`.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    precision
        A smooth waveform is followed in small steps, each within this share of its whole range.

    Examples
    --------
    >>> drowsy = Change("tc", "g_KL", thalnest.Ramps(points=[[1000, 0], [5000, 4]]))
    """

    target: str
    parameter: str
    waveform: Waveform
    _: KW_ONLY
    cells: Cells = None
    precision: float = 0.001

    def __post_init__(self) -> None:
        name = f"the change of {self.target}"
        object.__setattr__(self, "waveform", validated(WAVEFORM, self.waveform, name))


@dataclass(frozen=True)
class Block:
    """A drug that blocks synapses: a spike's weight is multiplied by 1 - share as it arrives.

    Conductances that are already open decay as usual. Several blocks of one synapse multiply.

    Parameters
    ----------
    source
        The name of the group that the synapses come from, or None for every group.
    target
        The name of the population that they reach.
    share
        A waveform from 0 to 1. With steps, it is 0 until the first.
    receptor
        The name of a spike port of the target's model, to block only the synapses onto that.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.

    Examples
    --------
    >>> washed_in_and_out = Block("re", "tc", [[2000, 1], [4000, 0]])
    """

    source: str | None
    target: str
    share: Waveform
    _: KW_ONLY
    receptor: str | None = None
    cells: Cells = None

    def __post_init__(self) -> None:
        name = f"the block of {self.target}"
        object.__setattr__(self, "share", validated(WAVEFORM, self.share, name))


@dataclass(frozen=True)
class VoltageClamp:
    """An ideal voltage clamp. The cells do not fire in it, and its current is `I_clamp`.

    A probe of `I_clamp` gives the mean current into the cell during the step that ends at each
    sample. So an outward membrane current is positive. The charge that a jump of the command
    takes is left out.

    Parameters
    ----------
    target
        The name of a population whose NESTML model has an equation for `V_m`.
    waveform
        The command potential in mV. With steps, the cells are free until the first.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    until
        The time at which the cells are released, in ms. By default, never.

    Examples
    --------
    >>> step = VoltageClamp("tc", [[0, -100], [500, -50]])
    """

    target: str
    waveform: Waveform
    _: KW_ONLY
    cells: Cells = None
    until: float | None = None

    def __post_init__(self) -> None:
        name = f"the voltage clamp of {self.target}"
        object.__setattr__(self, "waveform", validated(WAVEFORM, self.waveform, name))
