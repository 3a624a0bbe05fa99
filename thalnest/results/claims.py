"""Statements of a paper, checked against a simulation."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self, get_args

from thalnest.core.help_text import Brief

Basis = Literal["printed", "corrected", "fitted"]
BASES: tuple[str, ...] = get_args(Basis)


@dataclass(frozen=True)
class Claim(metaclass=Brief):
    """A published number or phrase beside the measured one.

    Parameters
    ----------
    id
        A short name, unique within the protocol.
    statement
        What the paper says, with the unit of the number.
    paper
        The published value. With bounds, it only describes them.
    measured
        The value from this run, in the same unit, or None if the run gives none.
    tolerance
        The largest difference that still counts as equal, in that unit.
    ours
        Where the paper is known not to reproduce, the value that thalnest finds instead. A
        drift from that value then still fails.
    reason
        Why the two differ. Give it with `ours`.
    where
        The figure, table or section that makes the claim, or the authors' code or data.
    basis
        The model that was run: as "printed", "corrected" where the paper has a misprint or a gap,
        or "fitted" with a value or a reading that was chosen because it gives this result.
    printed
        On another basis, what the printed model gives, if it can be run.
    above, below
        Bounds, where the paper states an inequality and no number. They take no tolerance.
    ours_tolerance
        The largest difference from `ours`. By default, `tolerance`.

    Examples
    --------
    >>> Claim("rate", "TC cells fire at 5 Hz", paper=5, measured=5.2, tolerance=0.5).status
    'holds'
    >>> Claim("gain", "The gain awake over that asleep", above=1, measured=0.8).status
    'fails'
    """

    id: str
    statement: str
    _: KW_ONLY
    paper: float | str = ""
    measured: float | str | None
    tolerance: float = 0.0
    ours: float | str | None = None
    reason: str | None = None
    where: str = ""
    basis: Basis | None = None
    printed: float | str | None = None
    above: float | None = None
    below: float | None = None
    ours_tolerance: float | None = None

    def __post_init__(self) -> None:
        if (self.ours is None) != (self.reason is None):
            raise ValueError(f"claim {self.id}: give both ours and reason, or neither")
        if self.basis not in (*BASES, None):
            raise ValueError(f"claim {self.id}: its basis must be one of {', '.join(BASES)}")
        bounds = {name: b for name in ("above", "below") if (b := getattr(self, name)) is not None}
        if bounds and (self.tolerance or not isinstance(self.paper, str)):
            raise ValueError(f"claim {self.id}: give bounds, or a value with its tolerance")
        if self.paper == "" and not bounds:
            raise ValueError(f"claim {self.id}: give paper=, or the bounds above= or below=")
        words = " and ".join(f"{name} {bound:g}" for name, bound in bounds.items())
        if len(bounds) == 2 and bounds["above"] >= bounds["below"]:
            raise ValueError(f"claim {self.id}: no value is {words}")
        if words not in str(self.paper):
            object.__setattr__(self, "paper", f"{self.paper} ({words})" if self.paper else words)

    @property
    def status(self) -> Literal["holds", "differs", "fails"]:
        """It "holds" if it matches the paper, "differs" if it matches `ours`, or else "fails"."""
        if self._agrees_with_the_paper():
            return "holds"
        tolerance = self.tolerance if self.ours_tolerance is None else self.ours_tolerance
        is_known = self.ours is not None and self._matches(self.ours, tolerance)
        return "differs" if is_known else "fails"

    def _agrees_with_the_paper(self) -> bool:
        if self.above is None and self.below is None:
            return self._matches(self.paper, self.tolerance)
        return (
            isinstance(self.measured, int | float)
            and (self.above is None or self.measured > self.above)
            and (self.below is None or self.measured < self.below)
        )

    def _matches(self, value: float | str, tolerance: float) -> bool:
        if isinstance(value, str) or not isinstance(self.measured, int | float):
            return self.measured is not None and self.measured == value
        return abs(self.measured - value) <= tolerance * (1 + 1e-9)  # 1.1 - 1 exceeds 0.1

    @classmethod
    def whether(cls, id: str, statement: str, measured: Any, reason: str | None = None) -> Self:
        """A claim that is true or false. With a reason it cannot fail, so prefer a number.

        Parameters
        ----------
        id
            A short name, unique within the protocol.
        statement
            What the paper says.
        measured
            Whether it is true of this run.
        reason
            Why it is false here, if it is known to be.

        Returns
        -------
        Claim
        """
        if measured != measured:
            raise ValueError(f"claim {id}: NaN is neither true nor false")
        answer, ours = "yes" if measured else "no", reason and "no"
        return cls(id, statement, paper="yes", measured=answer, ours=ours, reason=reason)


def can_show_drift(claim: Mapping[str, Any]) -> bool:
    """Whether the range in which a stored claim "differs" is narrow enough to mean something.

    It must leave out zero, or else the mirror image of our value in the paper's value or nearest
    bound. That is an effect of the same size and the opposite sign.
    """
    ours, width = claim.get("ours"), claim.get("ours_tolerance")
    width = claim["tolerance"] if width is None else width
    if not isinstance(ours, int | float) or not width:
        return True
    marks = [claim.get(key) for key in ("paper", "above", "below")]
    gap = min((abs(ours - mark) for mark in marks if isinstance(mark, int | float)), default=0)
    return bool(width < max(abs(ours), 2 * gap))


TALLY_HEADINGS = (*(f"holds, {basis}" for basis in BASES), "differs", "fails")


def tally(claims: Iterable[Mapping[str, Any]]) -> list[int]:
    """The number of stored claims under each of the `TALLY_HEADINGS`."""
    counts = Counter(
        f"holds, {each.get('basis')}" if each["status"] == "holds" else each["status"]
        for each in claims
    )
    return [counts[heading] for heading in TALLY_HEADINGS]
