"""The result of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from thalnest.results.claims import Claim
from thalnest.results.recording import Curve, Spikes, Traces


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What was run, what was recorded, and what was measured from that."""

    protocol: str
    parameters: Mapping[str, Any]
    seed: int
    solver: str
    scale: str
    threads: int
    ranks: int
    measures: Mapping[str, Any]
    claims: Sequence[Claim]
    timing: Mapping[str, float]
    versions: Mapping[str, str] = field(repr=False)
    spikes: Mapping[str, Spikes] = field(repr=False)
    traces: Mapping[str, Traces] = field(repr=False)
    curves: Mapping[str, Curve] = field(repr=False)
    protocol_source: bytes | None = field(default=None, repr=False)  # of a user's protocol file
