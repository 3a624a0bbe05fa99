"""What acetylcholine, GABA and histamine do in each stage, and their course through a night."""

from dataclasses import dataclass
from typing import Literal

StageName = Literal["wake", "n2", "n3", "rem"]


@dataclass(frozen=True)
class Stage:
    """The levels that make one stage of sleep. All but the shift are factors on waking values.

    Attributes
    ----------
    leak, reticular_leak
        On the potassium leak of the other cells, and on that of the reticular ones.
    h_shift
        Of the H-current's activation towards positive potentials, in mV.
    gaba
        On all inhibition.
    ampa
        On the excitation of the cortex by the thalamus, and of interneurons by pyramidal cells.
    recurrent
        On the AMPA synapses between pyramidal cells.
    """

    leak: float
    reticular_leak: float
    h_shift: float
    gaba: float
    ampa: float
    recurrent: float


STAGES = {
    "wake": Stage(1, 1, 8, 1, 1, 1),
    "n2": Stage(1.2, 0.9, 4, 1.15, 1.24, 1.24),
    "n3": Stage(1.8, 0.6, 2, 1.3, 1.96, 2.7048),
    "rem": Stage(0.9, 1.1, 0, 0.7, 0.88, 1.056),
}
# Times in ms, between which all levels move in straight lines.
NIGHT: tuple[tuple[float, str], ...] = (
    *((0, "wake"), (80_000, "wake"), (97_500, "n2"), (150_000, "n2"), (167_500, "n3")),
    *((220_000, "n3"), (237_500, "rem"), (290_000, "rem"), (307_500, "n2"), (360_000, "n2")),
)
