"""Claims that set a measure beside what the authors' own code gives.

Those values are not printed in the papers. They come from ModelDB's entries 3343 and 234233, run in
NEURON 9.0.2. That code integrates to first order, and its frequencies move by a tenth between its
steps of 0.1 and 0.025 ms. So a value counts as known to 5 %, or to 20 % if it goes by whole cycles
or spikes, beyond half the range over which it was seen.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from thalnest.papers.judging import Judge
from thalnest.results.claims import Claim

FINE_PULSE = 0.275  # ms; what is left of the nominal 0.3 at a step of 0.025
_SMOOTH, _COUNTED = 0.05, 0.2


@dataclass(frozen=True)
class Original:
    """One value of the authors' code."""

    measure: str  # the name of our measure of it
    statement: str  # what it is, with its unit
    seen: tuple[float, float]  # its lowest and highest value in the authors' code
    is_counted: bool = False  # whether it goes by whole cycles or spikes
    reason: str | None = None  # as for a `Claim`
    grain: float = 0.0  # our measure's smallest step, which widens a known departure's tolerance


Conditions = dict[tuple[float, float], tuple[str, str, float, list[Original]]]
"""By the pulse and a fraction of GABA-A: the arguments of `claims_of`."""


def claims_of(
    protocol: str, label: str, step: float, values: Sequence[Original], measures: Mapping[str, Any]
) -> Iterator[Claim]:
    """A claim for each of the original's values in the condition `label`.

    The original ran at a time step of `step` ms. `measures` are ours in that condition.
    """
    for each in values:
        low, high = each.seen
        middle = round((low + high) / 2, 6)
        yield Judge(protocol, basis="corrected")(
            f"{label}-{each.measure}".lower().replace(",", "").replace(" ", "-").replace("_", "-"),
            f"{label}: {each.statement}.",
            f"original code at a step of {step:g} ms",
            measures[each.measure] or None,
            paper=middle,
            grain=each.grain,
            precision=(high - low) / 2 + (_COUNTED if each.is_counted else _SMOOTH) * middle,
            reason=each.reason,
        )
