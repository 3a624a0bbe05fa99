"""A recording, and what can be done with one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest.results import conversions, joining, mne_channels, overview, tables
from thalnest.results.arrays import Bounds, Curve, Recorded, Spikes, Traces, Weights, Wiring

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

__all__ = ["Bounds", "Curve", "Recording", "Spikes", "Traces", "Weights", "Wiring"]


class Exportable(Recorded):
    """The methods that a `Recording` and a `Result` have in common.

    Drawing and saving belong to a higher layer, so those two look up the public function when they
    are called, as a user would.
    """

    def plot(self) -> "dict[str, Figure]":
        """The figures by name, as from `thalnest.plot`."""
        figures: dict[str, Figure] = import_module("thalnest").plot(self)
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
        import_module("thalnest").save(self, out, overwrite=overwrite)

    def to_neo(self) -> Any:
        """A `neo.Block`, with a spike train for each cell and a signal for each variable."""
        return conversions.to_neo(self)

    def to_mne(self, probes: str | Sequence[str] | None = None) -> Any:
        """The field potentials, for MNE and the tools that build on it. It needs the extra `mne`.

        Parameters
        ----------
        probes
            The names in `traces` of those to take. By default, all. They must share their times.

        Returns
        -------
        mne.io.RawArray
            In volts, with an EEG channel for each electrode, such as "py_0".
        """
        return mne_channels.to_mne(self, probes)

    def to_xarray(self) -> "xarray.DataTree":
        """Labelled arrays, with a group for each kind of data, such as `spikes` and `traces`."""
        return conversions.to_xarray(self, {})

    def to_pandas(self) -> "dict[str, pandas.DataFrame]":
        """The tables that `to_csv` writes, by name, such as "spikes" and "traces_tc"."""
        return tables.to_pandas(self._tables())

    def to_csv(self, folder: str | Path) -> list[Path]:
        """Write a CSV file for each table. A result's measures are one of them.

        Parameters
        ----------
        folder
            Where to put them. No file there is replaced.

        Returns
        -------
        list of Path
        """
        return tables.to_csv(self._tables(), Path(folder))

    def _tables(self) -> dict[str, tables.Table]:
        return tables.tables_of(self)


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Exportable):
    """The data that a simulation or a computation produced.

    Attributes
    ----------
    spikes
        `Spikes` by the name of their population.
    traces
        `Traces` by the name of their population.
    curves
        What the protocol computed: for each curve's name, its arrays by name.
    duration
        The length of the recording in ms, counted from `start`, or None if it is unknown.
    positions
        For each group that has them, the positions of its cells in µm, with the shape
        (cells, dimensions).
    wiring
        What each `WiringProbe` saw: a `Wiring` by the pair (source, target).
    weights
        What each `WeightProbe` saw: `Weights` by the pair (source, target).
    per_cell
        For each population, the values that were given, drawn or computed for its cells, by name.
    start
        In ms. It is 0 except in the later parts of a live run.
    bounds
        For each group with positions, its `Bounds`: its box, and whether the edges wrap.
    provenance
        How it was made, as plain JSON data: the `seed`, `trial`, `solver`, `threads`, `ranks` and
        `versions`, the text of the `models`, and the whole `circuit`. It is empty if no circuit
        made it.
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
            With the positions, bounds, wiring and values per cell of the first part, and the
            provenance of the last.
        """
        whole = joining.joined(parts)
        return cls(**{each.name: getattr(whole, each.name) for each in fields(Recorded)})

    def __repr__(self) -> str:
        return overview.recording_text(self)

    def _repr_html_(self) -> str:
        return overview.recording_html(self)
