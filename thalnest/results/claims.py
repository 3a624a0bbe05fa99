"""Statements of a paper, checked against a simulation."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

Basis = Literal["printed", "corrected", "fitted"]


@dataclass(frozen=True)
class Claim:
    """A published number or phrase beside the measured one.

    Parameters
    ----------
    id
        A short name, unique within the protocol.
    statement
        What the paper says, with the unit of the number.
    paper
        The published value.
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

    Examples
    --------
    >>> Claim("rate", "TC cells fire at 5 Hz", paper=5, measured=5.2, tolerance=0.5).status
    'holds'
    """

    id: str
    statement: str
    _: KW_ONLY
    paper: float | str
    measured: float | str | None
    tolerance: float = 0.0
    ours: float | str | None = None
    reason: str | None = None
    where: str = ""
    basis: Basis | None = None

    def __post_init__(self) -> None:
        if (self.ours is None) != (self.reason is None):
            raise ValueError(f"claim {self.id}: give both ours and reason, or neither")

    @property
    def status(self) -> Literal["holds", "differs", "fails"]:
        """It "holds" if it matches the paper, "differs" if it matches `ours`, or else "fails"."""
        if self._matches(self.paper):
            return "holds"
        return "differs" if self.ours is not None and self._matches(self.ours) else "fails"

    def _matches(self, value: float | str) -> bool:
        if isinstance(value, str) or not isinstance(self.measured, int | float):
            return self.measured == value
        return abs(self.measured - value) <= self.tolerance

    @classmethod
    def whether(cls, id: str, statement: str, measured: Any, reason: str | None = None) -> Self:
        """A claim that is true or false.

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
        answer, ours = "yes" if measured else "no", reason and "no"
        return cls(id, statement, paper="yes", measured=answer, ours=ours, reason=reason)
