"""The style that all figures share, and rasters with population rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thalnest.analysis import population_rate
from thalnest.report.inline import InlineFigure
from thalnest.results.recording import Spikes

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_RASTER_CELLS, _RASTER_SPIKES = 100, 100_000
_FEW_CELLS = 20  # whose spikes are drawn as ticks, since dots would be lost


def panel_grid(
    rows: int, columns: int, height: float, share: bool = False
) -> tuple[Figure, list[Axes]]:
    """An empty figure in the style of the reports.

    Parameters
    ----------
    rows, columns
        The numbers of panels.
    height
        The height of one row, in inches.
    share
        Whether all panels have the same axes.

    Returns
    -------
    figure : Figure
    panels : list of Axes
        In reading order.
    """
    return _figure([height] * rows, ncols=columns, sharex=share, sharey=share)


def legend_above(figure: Figure, panel: Axes, columns: int = 4) -> None:
    """Place the legend of one panel above the figure, where it hides no data.

    Parameters
    ----------
    figure
        The figure that gets the legend.
    panel
        The axes whose labels it shows.
    columns
        The number of entries in a row.
    """
    entries = panel.get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=columns, frameon=False)


def stacked_panels(heights: list[float]) -> tuple[Figure, list[Axes]]:
    return _figure(heights, sharex=True)


def _figure(heights: list[float], **layout: Any) -> tuple[Figure, list[Axes]]:
    figure = InlineFigure(figsize=(8, sum(heights) + 0.5), layout="constrained")
    grid = figure.subplots(len(heights), height_ratios=heights, squeeze=False, **layout)
    for panel in grid.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, list(grid.flat)


def time_axis(figure: Figure, panel: Axes, start: float, stop: float) -> None:
    panel.set(xlim=(start, stop), xlabel="Time (ms)")
    figure.align_ylabels()


def activity_figure(
    spikes: Mapping[str, Spikes], duration: float, transient: float = 0.0, *, start: float = 0.0
) -> Figure:
    """A raster of each population's first cells, above the rates of the whole populations.

    Parameters
    ----------
    spikes
        By the name of their population, as in `recording.spikes`.
    duration
        The length of the recording, in ms.
    transient
        The time at the start to shade, in ms.
    start
        The time at which the recording starts, in ms.

    Returns
    -------
    Figure
    """
    figure, panels = stacked_panels([1.4] * len(spikes) + [1.7])
    bin_width, stop = min(max(5.0, duration / 2000), duration), start + duration
    for index, (name, train) in enumerate(spikes.items()):
        colour = COLOURS[index % len(COLOURS)]
        draw_raster(panels[index], name.upper(), train, colour)
        centres, rates = population_rate(train.times, train.size, start, stop, bin_width)
        panels[-1].plot(centres, rates, color=colour, linewidth=0.8, label=plain_text(name.upper()))
    if transient:
        panels[-1].axvspan(start, start + transient, color="0.93", zorder=0, label="transient")
    panels[-1].set(ylabel=f"Rate (Hz), {bin_width:g} ms bins", ylim=(0, None))
    panels[-1].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=8, frameon=False)
    time_axis(figure, panels[-1], start, stop)
    return figure


def draw_raster(panel: Axes, name: str, spikes: Spikes, colour: str) -> None:
    """Draw the spikes of a population's first cells, up to 100 of them.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    name
        The name of the population, for the axis label.
    spikes
        Its spikes.
    colour
        Any that Matplotlib knows, such as one of `COLOURS`.
    """
    affordable = _RASTER_SPIKES * spikes.size // max(len(spikes), 1)
    cells = max(min(spikes.size, _RASTER_CELLS, affordable), 1)
    shown = np.flatnonzero(spikes.cells < cells)
    panel.plot(
        spikes.times[shown],
        spikes.cells[shown],
        "|" if cells <= _FEW_CELLS else ".",
        color=colour,
        markersize=min(60 / cells, 10) if cells <= _FEW_CELLS else 1.6,
        markeredgewidth=0.8 if cells <= _FEW_CELLS else 0,
    )
    whole_ticks(panel.yaxis)
    panel.set(
        ylabel=f"{plain_text(name)} cell\n({cells} of {spikes.size})", ylim=(-0.9, cells - 0.1)
    )


def plain_text(value: object) -> str:
    """Escapes dollar signs, between which Matplotlib would read a formula."""
    return str(value).replace("$", r"\$")


def colour_bar(panel: Axes, image: ScalarMappable, label: str) -> None:
    """Adds a colour bar as an inset of its panel, so that the figure's last axes hold data."""
    Colorbar(panel.inset_axes((1.015, 0, 0.02, 1)), image, label=label)


def legend_beside(panel: Axes, title: str) -> None:
    panel.legend(
        title=title,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        fontsize=8,
        handlelength=1.2,
        labelspacing=0.2,
    )


def whole_ticks(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
