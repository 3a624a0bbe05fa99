"""The result of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from thalnest.results import conversions, overview, tables
from thalnest.results.claims import Claim
from thalnest.results.measures import measure_rows
from thalnest.results.recording import Exportable, Recording

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Exportable):
    """What was run, what was recorded, and what was measured from that.

    Attributes
    ----------
    protocol
        The name of the protocol.
    parameters
        The value of each of the protocol's parameters.
    seed, solver, scale, threads, ranks
        The settings of the run.
    measures
        The numbers that the protocol computed, by name.
    units
        The units of the measures, by their names or by patterns such as "rate_*".
    claims
        The paper's statements, checked against the measures.
    timing
        The seconds that each phase took.
    versions
        The versions of thalnest and of the packages that it ran on, by name.
    spikes, traces, curves, duration, positions, wiring, weights, per_cell, start, bounds
        As in a `Recording`.
    provenance
        As in a `Recording`: the whole circuit and the text of its models.
    protocol_source
        The text of a user's protocol file.
    model_sources
        The text of each of a user's NESTML and .mod files, by its name.
    stored_figures
        If the result was loaded, its figures as PNG, by name.
    """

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
    protocol_source: bytes | None = field(default=None, repr=False)
    model_sources: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    stored_figures: Mapping[str, bytes] | None = field(default=None, repr=False)
    units: Mapping[str, str] = field(default_factory=dict, repr=False)

    def to_neo(self) -> Any:
        """A `neo.Block`, with a spike train for each cell and a signal for each variable."""
        result, length = self, self.parameters.get("duration")
        if self.duration is None and isinstance(length, int | float):
            result = replace(self, duration=length)
        return conversions.to_neo(result, name=self.protocol, seed=self.seed)

    def to_xarray(self) -> "xarray.DataTree":
        """Labelled arrays, with a group for each kind of data, such as `spikes` and `traces`."""
        return conversions.to_xarray(self, {"protocol": self.protocol, "seed": self.seed})

    def _tables(self) -> dict[str, tables.Table]:
        return tables.tables_of(self, self.measures)

    def _repr_html_(self) -> str:
        rows = list(measure_rows(self.measures, self.units))
        return overview.result_html(self, self.protocol, self.seed, rows, self.claims)


def recording_of(given: Result | Recording) -> Recording:
    return Recording(**{each.name: getattr(given, each.name) for each in fields(Recording)})
