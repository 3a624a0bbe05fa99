"""Chooses the figures of a recording that has no protocol to draw it."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import TypeVar

import numpy as np
from matplotlib.figure import Figure

from thalnest.analysis import spectrogram
from thalnest.report.figures import (
    activity_figure,
    colour_bar,
    plain_text,
    stacked_panels,
    time_axis,
)
from thalnest.report.space import space_figure
from thalnest.report.spectrograms import draw_spectrogram
from thalnest.report.traces import trace_figure
from thalnest.report.weights import draw_weights
from thalnest.report.wiring import wiring_figure
from thalnest.results.arrays import span_of
from thalnest.results.recording import Recording, Traces, Weights

_MOST = 8  # of each kind, so that a circuit of a hundred columns is still quick to look at
_SHORTEST_FIELD = 500.0  # ms; less shows no rhythm changing
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def recording_figures(recording: Recording) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}

    def add(figure: Figure, *words: str) -> None:
        name = re.sub(r"\W", "_", "_".join(words))  # it becomes a file name
        while name in figures:
            name += "_"
        figures[name] = figure

    start, stop = span_of(recording)
    if recording.spikes and stop > start:
        add(activity_figure(_first(recording.spikes), stop - start, start=start), "activity")
    if traces := _first({k: v for k, v in recording.traces.items() if v.values and len(v.times)}):
        add(trace_figure(traces, recording.spikes), "traces")
    if fields := _first({k: v for k, v in recording.traces.items() if _has_long_field(v)}):
        add(_field_figure(fields, start, stop), "spectrogram")
    active = {name: each for name, each in recording.spikes.items() if each.size > 1 and len(each)}
    for name in _first({k: v for k, v in active.items() if k in recording.positions}):
        add(space_figure(recording, name), "space", name)
    for pair in _first(recording.wiring):
        add(wiring_figure(recording, *pair), "wiring", *pair)
    if weights := _first({pair: each for pair, each in recording.weights.items() if len(each)}):
        add(_weight_figure(weights, start, stop), "weights")
    return figures


def _first(group: Mapping[_Key, _Value]) -> dict[_Key, _Value]:
    return dict(islice(group.items(), _MOST))


def _has_long_field(traces: Traces) -> bool:
    if "lfp" not in traces.values or len(traces.times) < 64:
        return False
    steps = np.diff(traces.times)
    return bool(steps.sum() + steps[0] >= _SHORTEST_FIELD and np.allclose(steps, steps[0]))


def _field_figure(fields: Mapping[str, Traces], start: float, stop: float) -> Figure:
    figure, panels = stacked_panels([2.4] * len(fields))
    for panel, (name, traces) in zip(panels, fields.items(), strict=True):
        first, length = traces.times[0], traces.times[-1] - traces.times[0]
        interval, segment = length / (len(traces.times) - 1), min(length / 4, 1000.0)
        segment = max(segment, 16 * interval)
        step = max(segment / 8, length / 500)
        power = spectrogram(traces["lfp"], interval, segment, step=step, start=first, axis=0)
        colour_bar(panel, draw_spectrogram(panel, *power), "Power (µV²/Hz)")
        panel.set_title(f"Field potential of {plain_text(name.upper())}", fontsize=10)
        panel.set_xlabel("")
    time_axis(figure, panels[-1], start, stop)
    return figure


def _weight_figure(weights: Mapping[tuple[str, str], Weights], start: float, stop: float) -> Figure:
    figure, panels = stacked_panels([max(1.6, 2.6 / len(weights))] * len(weights))
    for panel, (pair, each) in zip(panels, weights.items(), strict=True):
        draw_weights(panel, each)
        panel.set_ylabel(plain_text(" → ".join(pair).upper()) + "\nweight")
    time_axis(figure, panels[-1], start, stop)
    return figure
