"""Statements of a paper, checked against a simulation."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self


@dataclass(frozen=True)
class Claim:
    """A published number or phrase beside the measured one.

    Where the paper is known not to reproduce, give the `reason` and `ours`, the value that
    thalnest finds instead. A drift from that value then still fails.
    """

    id: str
    statement: str
    _: KW_ONLY
    paper: float | str
    measured: float | str | None
    tolerance: float = 0.0
    ours: float | str | None = None
    reason: str | None = None

    def __post_init__(self) -> None:
        if (self.ours is None) != (self.reason is None):
            raise ValueError(f"claim {self.id}: give both ours and reason, or neither")

    @property
    def status(self) -> Literal["holds", "differs", "fails"]:
        if self._matches(self.paper):
            return "holds"
        return "differs" if self.ours is not None and self._matches(self.ours) else "fails"

    def _matches(self, value: float | str) -> bool:
        if isinstance(value, str) or not isinstance(self.measured, int | float):
            return self.measured == value
        return abs(self.measured - value) <= self.tolerance

    @classmethod
    def whether(cls, id: str, statement: str, measured: Any, reason: str | None = None) -> Self:
        """A statement that is true or false. With a `reason`, it is known to be false here."""
        answer, ours = "yes" if measured else "no", reason and "no"
        return cls(id, statement, paper="yes", measured=answer, ours=ours, reason=reason)
