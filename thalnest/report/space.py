"""Draws firing rates at the positions of the cells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import positive, vector
from thalnest.analysis.rates import ROUNDING
from thalnest.core.errors import InputError
from thalnest.report.distances import Array
from thalnest.report.figures import panel_grid, plain_text
from thalnest.results.arrays import span_of
from thalnest.results.recording import Recording, Spikes
from thalnest.results.result import Result

_SNAPSHOTS, _COLUMNS, _MOST_SNAPSHOTS = 8, 4, 48
_LINE_WINDOWS, _SHORTEST_WINDOW = 100, 5.0
_STYLE: dict[str, Any] = {"cmap": "viridis", "rasterized": True}


def space_figure(
    recording: Recording | Result,
    population: str,
    times: ArrayLike | None = None,
    window: float | None = None,
) -> Figure:
    """The firing rate of each cell at its position, in a panel for each of several times.

    Without `times`, cells on a line give one image of position against time. A volume is seen from
    above, and cells at the same position show their mean rate.

    Parameters
    ----------
    recording
        With the spikes and positions of the population.
    population
        Its name.
    times
        The middle of each panel's window, in ms. By default 8 windows divide the recording.
    window
        The length of a window, in ms. By default it is an eighth of the recording, and for the
        image of a line a hundredth. It is cut short at the ends of the recording.

    Returns
    -------
    Figure
    """
    positioned = [name for name in recording.spikes if name in recording.positions]
    if population not in positioned:
        raise InputError(
            f"the recording has no population {population!r} with positions "
            f"(it has {', '.join(positioned) or 'none'}); give the Population its positions"
        )
    spikes, positions = recording.spikes[population], recording.positions[population]
    axes = [axis for axis, along in enumerate(positions.T) if np.ptp(along) > 0][:2] or [0]
    sites, owners = np.unique(positions[:, axes], axis=0, return_inverse=True)
    labels = [f"{'xyz'[axis]} (µm)" for axis in axes]
    is_image = len(axes) == 1 and times is None
    windows = _windows(span_of(recording), times, window, is_image)
    rates = _rates(spikes, owners.ravel(), windows)
    quantity, scale = (
        f"Rate of {plain_text(population.upper())} (Hz)",
        Normalize(0, rates.max() or 1),
    )

    if is_image:
        figure, [panel] = panel_grid(1, 1, height=3.2)
        edges = np.append(windows[:, 0], windows[-1, 1]), _edges(sites[:, 0])
        figure.colorbar(panel.pcolormesh(*edges, rates.T, norm=scale, **_STYLE), label=quantity)
        panel.set(xlabel="Time (ms)", ylabel=labels[0])
        return figure

    columns = min(len(windows), _COLUMNS)
    rows, width = -(-len(windows) // columns), min(6.3 / columns, 4.0)
    shape = np.ptp(sites[:, 1]) / np.ptp(sites[:, 0]) if len(axes) == 2 else 1.0
    height = width * float(np.clip(shape, 0.4, 1.5)) + 0.35
    figure, panels = panel_grid(rows, columns, height=height, share=True)
    figure.set_figwidth(columns * width + 1.7)
    for panel, (begin, end), snapshot in zip(panels, windows, rates, strict=False):
        panel.set_title(f"{round(begin, 1):.10g} to {round(end, 1):.10g} ms", fontsize=9)
        panel.tick_params(labelsize=8)
        if len(axes) == 1:
            panel.stairs(snapshot, _edges(sites[:, 0]), fill=True)
        else:
            _draw_sheet(panel, sites, snapshot, scale, 72 * width)
            panel.set_aspect("equal" if 0.2 < shape < 5 else "auto")
    for spare in range(len(windows), len(panels)):
        panels[spare].set_visible(False)
        panels[spare - columns].tick_params(labelbottom=True)
    figure.supxlabel(labels[0], fontsize=10)
    figure.supylabel([*labels, quantity][1], fontsize=10)
    if len(axes) == 2:
        figure.colorbar(ScalarMappable(scale, _STYLE["cmap"]), ax=panels, label=quantity, pad=0.02)
    return figure


def _windows(
    span: tuple[float, float], times: ArrayLike | None, window: float | None, is_image: bool
) -> Array:
    """A row for each window of time, with its start and its end in ms."""
    start, stop = span
    if not stop > start:
        raise InputError("the recording has no length; give it a duration")
    usual = (stop - start) / _SNAPSHOTS
    if is_image:
        usual = max((stop - start) / _LINE_WINDOWS, _SHORTEST_WINDOW)
    length = usual if window is None else positive(window, "window")
    if is_image:
        edges = np.append(np.arange(start, stop - ROUNDING, length), stop)
        return np.column_stack([edges[:-1], edges[1:]])
    if times is None:
        times = start + usual * (np.arange(_SNAPSHOTS) + 0.5)
    middles = vector(times, "the times", "ms")
    if not 0 < len(middles) <= _MOST_SNAPSHOTS:
        raise InputError(f"give 1 to {_MOST_SNAPSHOTS} times, not {len(middles)}")
    for outside in middles[(middles < start) | (middles > stop)]:
        raise InputError(
            f"{outside:g} ms is outside the recording; choose times from {start:g} to {stop:g} ms"
        )
    return np.column_stack([middles - length / 2, middles + length / 2]).clip(start, stop)


def _rates(spikes: Spikes, owners: Array, windows: Array) -> Array:
    """The rates in Hz, by window and position. `owners` has the index of each cell's position."""
    cells = np.bincount(owners)
    counts = [
        np.bincount(owners[spikes.cells[first:last]], minlength=len(cells))
        for first, last in np.searchsorted(spikes.times, windows + ROUNDING)
    ]
    rates: Array = 1000 * np.array(counts) / cells / np.diff(windows)
    return rates


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    edges: Array = (padded[1:] + padded[:-1]) / 2
    return edges


def _draw_sheet(panel: Axes, sites: Array, rates: Array, scale: Normalize, points: float) -> None:
    """Draws tiles for a grid, or else dots sized for a panel that is `points` wide."""
    xs, ys = map(np.unique, sites.T)
    if len(xs) * len(ys) == len(sites):
        tiles = rates.reshape(len(xs), len(ys)).T
        panel.pcolormesh(_edges(xs), _edges(ys), tiles, norm=scale, **_STYLE)
    else:
        order = np.argsort(rates)  # the most active lie on top
        area = np.clip(0.6 * points**2 / len(sites), 0.5, 60)
        x, y = sites[order].T
        panel.scatter(x, y, s=area, c=rates[order], norm=scale, linewidths=0, **_STYLE)
