"""Statements of a paper, checked against a simulation."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal


@dataclass(frozen=True)
class Claim:
    """A published value beside the measured one.

    Where the paper is known not to reproduce, give the `reason` and `ours`, the value that
    thalnest finds instead. A drift from that value then still fails.
    """

    id: str
    statement: str
    _: KW_ONLY
    paper: float
    measured: float
    tolerance: float
    ours: float | None = None
    reason: str | None = None

    def __post_init__(self) -> None:
        if (self.ours is None) != (self.reason is None):
            raise ValueError(f"claim {self.id}: give both ours and reason, or neither")

    @property
    def status(self) -> Literal["holds", "differs", "fails"]:
        if abs(self.measured - self.paper) <= self.tolerance:
            return "holds"
        if self.ours is not None and abs(self.measured - self.ours) <= self.tolerance:
            return "differs"
        return "fails"
