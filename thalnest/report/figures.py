"""Rasters, population rates and traces."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from thalnest.analysis import population_rate
from thalnest.results.recording import Spikes, Traces

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_RASTER_CELLS, _RASTER_SPIKES = 100, 100_000
_MAX_POINTS = 20_000


def panel_grid(
    rows: int, columns: int, height: float, share: bool = False
) -> tuple[Figure, list[Axes]]:
    """An empty figure in the style of the reports.

    Parameters
    ----------
    rows, columns
        The numbers of panels.
    height
        Of one row, in inches.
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
    figure = Figure(figsize=(8, sum(heights) + 0.5), layout="constrained")
    grid = figure.subplots(len(heights), height_ratios=heights, squeeze=False, **layout)
    for panel in grid.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, list(grid.flat)


def _time_axis(figure: Figure, panel: Axes, duration: float) -> None:
    panel.set(xlim=(0, duration), xlabel="Time (ms)")
    figure.align_ylabels()


def activity_figure(
    spikes: Mapping[str, Spikes], duration: float, transient: float = 0.0
) -> Figure:
    """A raster of each population's first cells, above the rates of the whole populations.

    Parameters
    ----------
    spikes
        By the name of their population, as in `recording.spikes`.
    duration
        Of the recording, in ms.
    transient
        The time at the start to shade, in ms.

    Returns
    -------
    Figure
    """
    figure, panels = stacked_panels([1.4] * len(spikes) + [1.7])
    bin_width = min(max(5.0, duration / 2000), duration)
    for index, (name, train) in enumerate(spikes.items()):
        colour = COLOURS[index % len(COLOURS)]
        draw_raster(panels[index], name.upper(), train, colour)
        centres, rates = population_rate(train.times, train.size, 0, duration, bin_width)
        panels[-1].plot(centres, rates, color=colour, linewidth=0.8, label=name.upper())
    if transient:
        panels[-1].axvspan(0, transient, color="0.93", zorder=0, label="transient")
    panels[-1].set(ylabel=f"Rate (Hz), {bin_width:g} ms bins", ylim=(0, None))
    panels[-1].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=8, frameon=False)
    _time_axis(figure, panels[-1], duration)
    return figure


def draw_raster(panel: Axes, name: str, spikes: Spikes, colour: str) -> None:
    """Draw the spikes of a population's first cells, up to 100 of them.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    name
        Of the population, for the axis label.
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
        ".",
        color=colour,
        markersize=1.6,
        markeredgewidth=0,
    )
    panel.set(ylabel=f"{name} cell\n({cells} of {spikes.size})", ylim=(-1, cells))


def trace_figure(
    traces: Mapping[str, Traces],
    spikes: Mapping[str, Spikes],
    current: Sequence[Sequence[float]] = (),
) -> Figure:
    """A panel for each population, variable and cell, with ticks above V_m at the spikes.

    Parameters
    ----------
    traces
        By the name of their population, as in `recording.traces`.
    spikes
        Of the same populations, as in `recording.spikes`.
    current
        Steps of current [[ms, pA], ...] to show in a last panel.

    Returns
    -------
    Figure
    """
    lines = [
        (index, name, variable, cell)
        for index, (name, recorded) in enumerate(traces.items())
        for variable, samples in recorded.values.items()
        for cell in range(samples.shape[1])
    ]
    heights = [max(1.0, 2.6 / len(lines))] * len(lines)
    figure, panels = stacked_panels([*heights, 0.9] if current else heights)
    for panel, (index, name, variable, cell) in zip(panels, lines, strict=False):
        colour, samples = COLOURS[index % len(COLOURS)], traces[name][variable][:, cell]
        panel.plot(*_envelope(traces[name].times, samples), color=colour, linewidth=0.8)
        which = f"{name.upper()} {cell}\n" if len(traces) > 1 or spikes[name].size > 1 else ""
        unit = traces[name].units.get(variable)
        label = "$V_m$" if variable == "V_m" else variable
        panel.set_ylabel(which + label + (f" ({unit})" if unit else ""))
        if variable == "V_m":
            times = spikes[name].times[spikes[name].cells == cell]
            above = panel.get_xaxis_transform()
            panel.plot(times, np.full(len(times), 0.96), "|k", markersize=4, transform=above)
            panel.margins(y=0.12)
    end = max((each.times[-1] for each in traces.values() if len(each.times)), default=1.0)
    if current:
        starts, levels = zip((0, 0), *current, strict=True)
        panels[-1].stairs(levels, [*starts, max(end, starts[-1])], baseline=None, color="0.2")
        panels[-1].set_ylabel("Current (pA)")
    _time_axis(figure, panels[-1], end)
    return figure


def _envelope(times: NDArray[Any], samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Thins a long trace to the extremes of short stretches, which draw the same picture."""
    if len(times) <= _MAX_POINTS:
        return times, samples
    starts = np.linspace(0, len(times), _MAX_POINTS // 2, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)]
    return np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
