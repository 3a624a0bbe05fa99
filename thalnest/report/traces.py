"""Draws recorded variables in time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.report import figures
from thalnest.report.figures import COLOURS
from thalnest.results.arrays import Spikes, Traces, columns_of

_MOST_PANELS, _MOST_POINTS = 12, 20_000
_IMAGE_ROWS, _IMAGE_COLUMNS, _IMAGE_TICKS = 400, 1000, 6
_SYMBOLS = {"V_m": "Vm", "lfp": "LFP", "uV": "µV"}


def trace_figure(
    traces: Mapping[str, Traces],
    spikes: Mapping[str, Spikes] | None = None,
    current: Sequence[Sequence[float]] = (),
) -> Figure:
    """A panel for each population, variable and cell, with ticks above V_m at the spikes.

    If that would make over 12 panels, the cells of each variable share one: as lines if they are
    6 or fewer, and otherwise as an image with a row for each.

    Parameters
    ----------
    traces
        By name, as in `recording.traces`.
    spikes
        By the name of their population, as in `recording.spikes`. Any may be missing.
    current
        Steps of current [[ms, pA], ...] to show in a last panel.

    Returns
    -------
    Figure
    """
    variables = [
        (name, variable, list(range(samples.shape[1])), COLOURS[index % len(COLOURS)])
        for index, (name, recorded) in enumerate(traces.items())
        for variable, samples in recorded.values.items()
    ]
    rows = [(n, v, [column], colour) for n, v, columns, colour in variables for column in columns]
    if not rows:
        raise InputError("there are no traces to draw; add a Probe to the circuit")
    rows = rows if len(rows) <= _MOST_PANELS else variables
    heights = [max(1.0 if len(columns) == 1 else 1.6, 2.6 / len(rows)) for _, _, columns, _ in rows]
    figure, panels = figures.stacked_panels([*heights, 0.9] if current else heights)
    for panel, (name, variable, columns, colour) in zip(panels, rows, strict=False):
        recorded = traces[name]
        population = recorded.population or name
        fired = (spikes or {}).get(population)
        which, quantity = figures.plain_text(population.upper()), quantity_label(recorded, variable)
        kind, numbers = columns_of(recorded, variable)
        if len(columns) > len(COLOURS):
            _draw_image(panel, recorded, variable, quantity)
            panel.set_ylabel(f"{which} {kind}")
        elif len(columns) > 1:
            for samples, number, shade in zip(recorded[variable].T, numbers, COLOURS, strict=False):
                line = _envelope(recorded.times, samples)
                panel.plot(*line, color=shade, linewidth=0.8, label=str(number))
            figures.legend_beside(panel, kind.capitalize())
            panel.set_ylabel(f"{which}\n{quantity}")
        else:
            number, samples = numbers[columns[0]], recorded[variable][:, columns[0]]
            panel.plot(*_envelope(recorded.times, samples), color=colour, linewidth=0.8)
            if kind == "cell":
                is_alone = len(traces) == 1 and fired is not None and fired.size == 1
                panel.set_ylabel(quantity if is_alone else f"{which} {number}\n{quantity}")
            else:
                panel.set_ylabel(f"{which}, site {number}\n{quantity}")
            if variable == "V_m" and fired is not None:
                _draw_ticks(panel, fired.times[fired.cells == number])
    start, stop = _sampled_span(traces)
    if current:
        starts, levels = zip((0, 0), *current, strict=True)
        panels[-1].stairs(levels, [*starts, max(stop, starts[-1])], baseline=None, color="0.2")
        panels[-1].set_ylabel("Current (pA)")
    figures.time_axis(figure, panels[-1], start, stop)
    return figure


def quantity_label(traces: Traces, variable: str) -> str:
    unit = traces.units.get(variable)
    site = traces.compartments.get(variable)
    name = variable.removesuffix(f"_{site}") if site else variable
    label = _SYMBOLS.get(name, figures.plain_text(name))
    label += f"\nat {figures.plain_text(site)}" if site else ""
    return f"{label} ({_SYMBOLS.get(unit, unit)})" if unit else label


def _sampled_span(traces: Mapping[str, Traces]) -> tuple[float, float]:
    """The start and end in ms. A probe starts one interval before its first sample."""
    clocks = [each.times for each in traces.values() if len(each.times)]
    starts = [2 * times[0] - times[1] if len(times) > 1 else times[0] - 1 for times in clocks]
    start = round(min(starts, default=0.0), 6)
    return start, max((times[-1] for times in clocks), default=1.0)


def _draw_ticks(panel: Axes, times: NDArray[Any]) -> None:
    above = panel.get_xaxis_transform()
    panel.plot(times, np.full(len(times), 0.96), "|k", markersize=4, transform=above)
    panel.margins(y=0.12)


def _draw_image(panel: Axes, traces: Traces, variable: str, quantity: str) -> None:
    """A row for each column of the traces, or for evenly spaced ones if they are too many."""
    if len(times := traces.times) < 2:
        return
    every = -(-traces[variable].shape[1] // _IMAGE_ROWS)
    numbers = columns_of(traces, variable)[1][::every]
    bounds = np.linspace(0, len(times), min(len(times), _IMAGE_COLUMNS) + 1).astype(int)
    means = np.add.reduceat(traces[variable][:, ::every], bounds[:-1]).T / np.diff(bounds)
    edges = np.insert(times, 0, 2 * times[0] - times[1])[bounds]
    mesh = panel.pcolormesh(edges, np.arange(len(numbers) + 1) - 0.5, means, rasterized=True)
    ticks = range(0, len(numbers), -(-len(numbers) // _IMAGE_TICKS))
    panel.set_yticks(ticks, [str(numbers[row]) for row in ticks])
    figures.colour_bar(panel, mesh, quantity)


def _envelope(times: NDArray[Any], samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Thins a long trace to the extremes of short stretches, which draw the same picture."""
    if len(times) <= _MOST_POINTS:
        return times, samples
    starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)]
    return np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
