"""The result of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.help_text import Brief
from thalnest.results import conversions, overview, tables
from thalnest.results.claims import Claim
from thalnest.results.measures import measure_rows
from thalnest.results.recording import Curve, Recording, Spikes, Traces, Weights, Wiring, public_api

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(metaclass=Brief):
    """What was run, what was recorded, and what was measured from that.

    Attributes
    ----------
    protocol
        Its name.
    parameters
        The value of each of its parameters.
    seed, solver, scale, threads, ranks
        The settings of the run.
    measures
        The numbers that the protocol computed, by name.
    units
        Of the measures, by their names or by patterns such as "rate_*".
    claims
        The paper's statements, checked against those.
    timing
        The seconds that each phase took.
    versions
        Of thalnest and of the packages beneath it.
    spikes, traces, curves, duration, positions, wiring, weights, per_cell, start
        As in a `Recording`.
    protocol_source
        The text of a user's protocol file.
    model_sources
        The text of each of a user's NESTML files, by its name.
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
    spikes: Mapping[str, Spikes] = field(repr=False)
    traces: Mapping[str, Traces] = field(repr=False)
    curves: Mapping[str, Curve] = field(repr=False)
    duration: float | None = None
    positions: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    wiring: Mapping[tuple[str, str], Wiring] = field(default_factory=dict, repr=False)
    weights: Mapping[tuple[str, str], Weights] = field(default_factory=dict, repr=False)
    per_cell: Mapping[str, Mapping[str, NDArray[np.float64]]] = field(
        default_factory=dict, repr=False
    )
    start: float = field(default=0.0, repr=False)
    protocol_source: bytes | None = field(default=None, repr=False)
    model_sources: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    stored_figures: Mapping[str, bytes] | None = field(default=None, repr=False)
    units: Mapping[str, str] = field(default_factory=dict, repr=False)

    def plot(self) -> "dict[str, Figure]":
        """The protocol's figures, by name, as from `thalnest.plot`."""
        figures: dict[str, Figure] = public_api().plot(self)
        return figures

    def save(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Write an output folder, as `thalnest.save` does.

        Parameters
        ----------
        out
            The folder to write.
        overwrite
            Whether to replace an earlier result there.
        """
        public_api().save(self, out, overwrite=overwrite)

    def to_neo(self) -> Any:
        """The recording for Neo and Elephant.

        Returns
        -------
        neo.Block
            With a spike train for each cell, and a signal for each variable.
        """
        recording, length = recording_of(self), self.parameters.get("duration")
        if self.duration is None and isinstance(length, int | float):
            recording = replace(recording, duration=length)
        return conversions.to_neo(recording, name=self.protocol, seed=self.seed)

    def to_xarray(self) -> "xarray.DataTree":
        """The recording as labelled arrays.

        Returns
        -------
        xarray.DataTree
            With a group for each kind of data, such as `spikes` and `traces`.
        """
        return conversions.to_xarray(
            recording_of(self), {"protocol": self.protocol, "seed": self.seed}
        )

    def to_pandas(self) -> "dict[str, pandas.DataFrame]":
        """The tables that `to_csv` writes, by name, such as "measures" and "spikes"."""
        return tables.to_pandas(tables.tables_of(recording_of(self), self.measures))

    def to_csv(self, folder: str | Path) -> list[Path]:
        """Write the measures and the recording as CSV files.

        Parameters
        ----------
        folder
            Where to put them.

        Returns
        -------
        list of Path
            The files.
        """
        return tables.to_csv(tables.tables_of(recording_of(self), self.measures), Path(folder))

    def _repr_html_(self) -> str:
        rows = list(measure_rows(self.measures, self.units))
        return overview.result_html(recording_of(self), self.protocol, self.seed, rows, self.claims)


def recording_of(given: Result | Recording) -> Recording:
    return Recording(**{each.name: getattr(given, each.name) for each in fields(Recording)})
