"""Figures of a sleeping network. Dots would merge over minutes, so those rasters show rates."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.figure import Figure

from thalnest.analysis import spectrogram
from thalnest.report.figures import panel_grid
from thalnest.report.inline import InlineFigure

_NAMES = {"py": "PY", "in": "IN", "tc": "TC", "re": "RE"}
_LEVELS = {"wake": 3, "rem": 2, "n2": 1, "n3": 0}
_LABELS = {"wake": "Wake", "rem": "REM", "n2": "N2", "n3": "N3"}
_COLUMNS, _ROWS, _MOST_DOTS = 1800, 100, 500  # of an image, and the cells of a raster of dots
_DETAIL, _HIGHEST = 4000.0, 16.0  # ms, and Hz


def stage_figure(recording: Any) -> Figure:
    """The spikes of all four rings, above the field potential.

    Parameters
    ----------
    recording
        With a field probe that is called "field".

    Returns
    -------
    Figure
    """
    figure, panels = panel_grid(5, 1, height=1.3)
    for panel, name in zip(panels, _NAMES, strict=False):
        _draw_dots(panel, recording.spikes[name], 0, recording.duration, size=0.25)
        panel.set_ylabel(f"{_NAMES[name]} cell")
    _draw_field(panels[-1], recording, 0, recording.duration)
    for panel in panels:
        panel.set(xlabel="Time (s)", xlim=(0, recording.duration / 1000))
        panel.label_outer()
    figure.align_ylabels()
    return figure


def night_figure(recording: Any, schedule: Sequence[tuple[float, str]]) -> Figure:
    """A hypnogram above the rings, the field and its spectrogram, and each stage up close.

    Parameters
    ----------
    recording
        With a field probe that is called "field".
    schedule
        Pairs of a time in ms and a stage, as `circuit` took them.

    Returns
    -------
    Figure
    """
    figure = InlineFigure(figsize=(10, 11), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=[2.2, 1])  # type: ignore[misc]
    panels = above.subplots(7, sharex=True, height_ratios=[0.8, 1.3, 0.7, 1, 1, 1, 1.3])
    times, stages = zip(*schedule, strict=True)
    panels[0].plot(np.array(times) / 1000, [_LEVELS[each] for each in stages], color="0.1")
    panels[0].set_yticks([*_LEVELS.values()], [*_LABELS.values()])
    panels[0].set_ylim(-0.4, 3.4)
    for panel, name in zip(panels[1:], _NAMES, strict=False):
        image = _draw_rates(panel, recording.spikes[name], recording.duration)
        panel.set_ylabel(f"{_NAMES[name]} cell")
    above.colorbar(image, ax=panels[1:5], label="Rate (Hz)", extend="max", aspect=40, pad=0.01)
    # The discharge at the start would set the scale.
    _draw_field(panels[5], recording, min(2000, recording.duration / 180), recording.duration)
    power = _draw_power(panels[6], recording)
    above.colorbar(power, ax=panels[6], label="µV²/Hz", aspect=12, pad=0.01)
    panels[6].set(xlabel="Time (s)", xlim=(0, recording.duration / 1000))
    above.align_ylabels(panels)

    stretches = {a: (t, u) for (t, a), (u, b) in reversed([*pairwise(schedule)]) if a == b}
    ordered = sorted(stretches.items(), key=lambda each: each[1])
    details = below.subplots(3, len(ordered), sharex="col", sharey="row", squeeze=False)
    for column, (stage, (first, last)) in zip(details.T, ordered, strict=True):
        start, stop = _busiest(recording.spikes["tc"].times, first, last)
        panels[0].axvspan(start / 1000, stop / 1000, color="C1", alpha=0.4, linewidth=0)
        for panel, name in zip(column, ("py", "tc"), strict=False):
            _draw_dots(panel, recording.spikes[name], start, stop, size=0.4 if name == "py" else 1)
            panel.set_ylabel(f"{_NAMES[name]} cell")
        _draw_field(column[2], recording, start, stop)
        column[0].set_title(_LABELS[stage])
        column[2].set(xlabel="Time (s)", xlim=(start / 1000, stop / 1000))
    for panel in (*panels, *details.flat):
        panel.spines[["top", "right"]].set_visible(False)
    for panel in details.flat:
        panel.label_outer()
    return figure


def _busiest(times: Any, first: float, last: float) -> tuple[float, float]:
    """The stretch of a stage's second half with the most relay spikes."""
    width = min(_DETAIL, (last - first) / 2)
    starts = np.linspace(last - width, (first + last) / 2, 50)
    start = starts[
        np.argmax(np.searchsorted(times, starts + width) - np.searchsorted(times, starts))
    ]
    return float(start), float(start + width)


def _draw_dots(panel: Axes, spikes: Any, start: float, stop: float, size: float) -> None:
    shown = (spikes.times > start) & (spikes.times <= stop) & (spikes.cells < _MOST_DOTS)
    dots = spikes.times[shown] / 1000, spikes.cells[shown]
    panel.scatter(*dots, s=size, color="0.1", linewidths=0, rasterized=True)
    panel.set_ylim(0, min(spikes.size, _MOST_DOTS))


def _draw_rates(panel: Axes, spikes: Any, duration: float) -> Any:
    rows, limits = min(spikes.size, _ROWS), [(0, spikes.size), (0, duration)]
    counts = np.histogram2d(spikes.cells, spikes.times, [rows, _COLUMNS], limits)[0]
    rates = counts * rows / spikes.size * _COLUMNS * 1000 / duration
    extent = (0, duration / 1000, 0, spikes.size)
    return panel.imshow(
        rates, "Greys", PowerNorm(0.7, 0, 40), aspect="auto", origin="lower", extent=extent
    )


def _draw_field(panel: Axes, recording: Any, start: float, stop: float) -> None:
    field = recording.traces["field"]
    shown = slice(*np.searchsorted(field.times, [start, stop]))
    width = 0.6 if stop - start <= _DETAIL + 1 else 0.3
    panel.plot(
        field.times[shown] / 1000, field["lfp"][shown, 0], "C0", linewidth=width, rasterized=True
    )
    panel.set_ylabel("Field (µV)")


def _draw_power(panel: Axes, recording: Any) -> Any:
    field, segment = recording.traces["field"], min(4000.0, recording.duration / 4)
    interval = float(field.times[1] - field.times[0])
    frequencies, times, power = spectrogram(field["lfp"][:, 0], interval, segment, step=segment / 4)
    count = max(int(np.searchsorted(frequencies, _HIGHEST, "right")), 2)
    top = np.percentile(power[:count], 99.5) or 1.0
    panel.set(ylabel="Frequency (Hz)", ylim=(0, frequencies[count - 1]))
    shown, norm = np.maximum(power[:count], top / 1e4), LogNorm(top / 1e4, top)
    return panel.pcolormesh(
        times / 1000, frequencies[:count], shown, norm=norm, cmap="magma", rasterized=True
    )
