"""A figure for each measure of a sweep: lines, a heat map, or a scatter of listed points."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from xarray import DataArray, Dataset

from thalnest.report.figures import COLOURS, panel_grid, plain_text
from thalnest.report.page import write_page

_MOST_PANELS, _MOST_MARKERS = 6, 60


def write_sweep_page(
    folder: Path, statistics: tuple[Dataset, Dataset], summary: dict[str, Any], description: str
) -> None:
    figures = sweep_figures(*statistics)
    content = {"result": summary, "description": description}
    write_page(folder, "sweep.html", figures, caveat=statistics[0].attrs.get("caveat"), **content)


def sweep_figures(mean: Dataset, sd: Dataset) -> dict[str, Figure]:
    """A figure for each measure, from each point's mean and deviation over its trials."""
    return {
        f"measure_{index}" if not str(name).isidentifier() else str(name): _figure(
            mean[name], sd[name]
        )
        for index, name in enumerate(mean.data_vars)
        if mean[name].size > 1 and mean[name].notnull().any()
    }


def _figure(mean: DataArray, sd: DataArray) -> Figure:
    mean, sd = mean.squeeze(drop=True), sd.squeeze(drop=True)
    if "point" in mean.dims:
        return _scatter(mean)
    # The axis with the most values runs along x.
    along, *others = sorted(mean.dims, key=lambda dimension: -mean.sizes[dimension])
    figure, [panel] = panel_grid(1, 1, height=3.8)
    if hidden := others[1:]:
        mean, sd = mean.mean(hidden, keep_attrs=True), sd.mean(hidden) * np.nan
        panel.set_title(
            plain_text(f"Mean over {', '.join(map(str, hidden))}"), loc="left", fontsize=10
        )
    mean, sd = (each.sortby(_numeric(each)).transpose(..., along) for each in (mean, sd))
    if others and mean.sizes[others[0]] > len(COLOURS):
        _heat_map(figure, panel, mean)
    else:
        _lines(panel, mean, sd)
    panel.set_xlabel(_title(mean[along]))
    return figure


def _numeric(data: DataArray) -> list[Any]:
    return [dimension for dimension in data.dims if data[dimension].dtype.kind in "if"]


def _lines(panel: Axes, mean: DataArray, sd: DataArray) -> None:
    *family, along = mean.dims
    style = "o-" if mean.sizes[along] <= _MOST_MARKERS else "-"
    style = style if along in _numeric(mean) else "o"
    rows = zip(np.atleast_2d(mean.values), np.atleast_2d(sd.values), COLOURS, strict=False)
    for index, (row, spread, colour) in enumerate(rows):
        label = plain_text(mean[family[0]].values[index]) if family else None
        panel.errorbar(
            _values(mean[along]), row, spread, fmt=style, color=colour, markersize=4, label=label
        )
    panel.set_ylabel(_title(mean) + (" (mean ± s.d. of trials)" if sd.notnull().any() else ""))
    if family:
        panel.legend(title=_title(mean[family[0]]), frameon=False)


def _heat_map(figure: Figure, panel: Axes, mean: DataArray) -> None:
    y, x = (mean[dimension] for dimension in mean.dims)
    mesh = panel.pcolormesh(_values(x), _values(y), mean.values, shading="nearest")
    figure.colorbar(mesh, label=_title(mean))
    panel.set_ylabel(_title(y))


def _scatter(mean: DataArray) -> Figure:
    names = [name for name in mean.coords if name != "point"][:_MOST_PANELS]
    figure, panels = panel_grid(len(names), 1, height=2.4)
    for panel, name in zip(panels, names, strict=True):
        x = _values(mean[name].broadcast_like(mean).transpose(*mean.dims))
        panel.plot(x, mean.values.ravel(), "o", color=COLOURS[0], markersize=3)
        panel.set(xlabel=_title(mean[name]), ylabel=_title(mean))
    return figure


def _values(labels: DataArray) -> NDArray[Any]:
    values = labels.values.ravel()
    return (
        values if values.dtype.kind in "if" else np.array([plain_text(value) for value in values])
    )


def _title(labels: DataArray) -> str:
    unit = labels.attrs.get("units")
    return plain_text(f"{labels.name} ({unit})" if unit else labels.name)
