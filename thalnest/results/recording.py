"""A recording, and what can be done with one."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest.results import conversions, joining, overview, tables
from thalnest.results.arrays import Curve, Recorded, Spikes, Traces, Weights, Wiring

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

__all__ = ["Curve", "Recording", "Spikes", "Traces", "Weights", "Wiring"]


def public_api() -> Any:
    """For methods that are only shorthand for a public function.

    Drawing lies in a higher layer, so they look it up when they are called, as a user would.
    """
    return import_module("thalnest")


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Recorded):
    """All that a simulation or a computation gave.

    Attributes
    ----------
    spikes
        `Spikes` by the name of their population.
    traces
        `Traces` by the name of their population.
    curves
        What the protocol computed: for each curve's name, its arrays by name.
    duration
        It lasts from `start` for this many ms, where that is known.
    positions
        For each group that has them, the places of its cells in µm, with the shape
        (cells, dimensions).
    wiring
        What each `WiringProbe` saw: a `Wiring` by the pair (source, target).
    weights
        What each `WeightProbe` saw: `Weights` by the pair (source, target).
    per_cell
        For each population, the values that were drawn or computed for its cells, by name.
    start
        In ms. It is 0 except in the later parts of a live run.
    """

    @classmethod
    def joined(cls, parts: Iterable["Recording"]) -> "Recording":
        """Join the parts of a live run.

        Parameters
        ----------
        parts
            In order. Each must start where the one before it ends.

        Returns
        -------
        Recording
            With the positions, wiring and values per cell of the first part.
        """
        return cls(**vars(joining.joined(parts)))

    def plot(self) -> "dict[str, Figure]":
        """Figures of what was recorded, by name, as from `thalnest.plot`."""
        figures: dict[str, Figure] = public_api().plot(self)
        return figures

    def save(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Write a folder that `thalnest.load` opens, as `thalnest.save` does.

        Parameters
        ----------
        out
            The folder to write.
        overwrite
            Whether to replace an earlier result there.
        """
        public_api().save(self, out, overwrite=overwrite)

    def to_neo(self) -> Any:
        """A `neo.Block`, with a spike train for each cell and a signal for each variable."""
        return conversions.to_neo(self)

    def to_xarray(self) -> "xarray.DataTree":
        """Labelled arrays, with a group for each kind of data."""
        return conversions.to_xarray(self, {})

    def to_pandas(self) -> "dict[str, pandas.DataFrame]":
        """The tables that `to_csv` writes, by name, such as "spikes" and "traces_tc"."""
        return tables.to_pandas(tables.tables_of(self))

    def to_csv(self, folder: str | Path) -> list[Path]:
        """Write a CSV file for each table.

        Parameters
        ----------
        folder
            Where to put them. No file there is replaced.

        Returns
        -------
        list of Path
        """
        return tables.to_csv(tables.tables_of(self), Path(folder))

    def __repr__(self) -> str:
        return overview.recording_text(self)

    def _repr_html_(self) -> str:
        return overview.recording_html(self)
