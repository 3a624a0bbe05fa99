"""Draws the synapses between two groups."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thalnest.core.errors import InputError
from thalnest.report.distances import Array, positions_of, synapse_lengths, wraps
from thalnest.report.figures import COLOURS, panel_grid, plain_text, whole_ticks
from thalnest.results.overview import label
from thalnest.results.recording import Recording, Wiring
from thalnest.results.result import Result

_MATRIX_BINS, _MOST_DOTS, _BINS = 200, 3000, 30


def wiring_figure(
    recording: Recording | Result,
    source: str,
    target: str,
    *,
    cell: int | None = None,
    wrap: bool | None = None,
) -> Figure:
    """The matrix of the synapses from one group to another, with their weights and delays.

    If both groups have positions, it also shows the targets of one cell, and the weights and
    delays are drawn against distance.

    Parameters
    ----------
    recording
        Of a circuit with a `WiringProbe` for the two groups.
    source, target
        Their names.
    cell
        The source cell whose targets are shown. By default it is one near the middle.
    wrap
        Whether distances go round the edges. By default they do if the recording's `bounds` say
        that both groups wrap. The axis says so when they do.

    Returns
    -------
    Figure
    """
    if (source, target) not in recording.wiring:
        raise InputError(
            f"the recording has no wiring from {source} to {target} "
            f"(it has {', '.join(map(label, recording.wiring)) or 'none'}); "
            f"add WiringProbe({source!r}, {target!r}) to the circuit"
        )
    wiring = recording.wiring[source, target]
    sizes = _size(recording, source, wiring.sources), _size(recording, target, wiring.targets)
    if cell is not None and cell not in range(sizes[0]):
        raise InputError(f"{source} has no cell {cell!r}; choose from 0 to {sizes[0] - 1}")
    names = plain_text(source.upper()), plain_text(target.upper())
    quantities = {"Weight": wiring.weights, "Delay (ms)": wiring.delays}
    if not {source, target} <= recording.positions.keys() or not len(wiring):
        figure, panels = panel_grid(1, 3, height=2.5)
        panels[0].get_gridspec().set_width_ratios([1.6, 1, 1])  # type: ignore[union-attr]
        for panel, (quantity, values) in zip(panels[1:], quantities.items(), strict=True):
            _draw_histogram(panel, values, quantity)
    else:
        figure, panels = panel_grid(2, 2, height=3.0)
        sources, targets = positions_of(recording, source, target)
        chosen = _central(wiring, sources) if cell is None else int(cell)
        _draw_partners(panels[1], wiring, sources, targets, chosen)
        panels[1].set_title(f"Targets of {names[0]} {chosen} (cross)", fontsize=10)
        wrap = wraps(recording, source, target) if wrap is None else wrap
        lengths = synapse_lengths(recording, source, target, wrap)
        for panel, (quantity, values) in zip(panels[2:], quantities.items(), strict=True):
            _draw_against(panel, lengths, values)
            panel.set(xlabel=f"Distance{', with wrapped edges' * bool(wrap)} (µm)", ylabel=quantity)
    _draw_matrix(figure, panels[0], wiring, sizes)
    panels[0].set(xlabel=f"{names[1]} cell (target)", ylabel=f"{names[0]} cell (source)")
    figure.suptitle(f"{names[0]} → {names[1]}, synapses: {len(wiring):,}", fontsize=11)
    return figure


def _size(recording: Recording | Result, name: str, cells: Array) -> int:
    if name in recording.spikes:
        return recording.spikes[name].size
    return len(recording.positions.get(name, ())) or int(cells.max(initial=0)) + 1


def _draw_matrix(figure: Figure, panel: Axes, wiring: Wiring, sizes: tuple[int, int]) -> None:
    """In a large matrix, each pixel covers several cells and shows the density of synapses."""
    steps = [-(-size // _MATRIX_BINS) for size in sizes]
    rows, columns = (np.append(np.arange(0, n, k), n) for n, k in zip(sizes, steps, strict=True))
    pairs = np.outer(np.diff(rows), np.diff(columns))
    pixels = wiring.sources // steps[0] * pairs.shape[1] + wiring.targets // steps[1]
    density = np.bincount(pixels, minlength=pairs.size).reshape(pairs.shape) / pairs
    mesh = panel.pcolormesh(
        columns - 0.5, rows - 0.5, density, cmap="Blues", vmin=0, vmax=density.max() or 1
    )
    mesh.set_rasterized(True)
    panel.invert_yaxis()
    whole_ticks(panel.xaxis, panel.yaxis)
    figure.colorbar(mesh, ax=panel, label="Synapses per pair", pad=0.02)


def _central(wiring: Wiring, sources: Array) -> int:
    wired = np.flatnonzero(np.bincount(wiring.sources))
    return int(wired[np.linalg.norm(sources[wired] - sources.mean(axis=0), axis=1).argmin()])


def _draw_partners(panel: Axes, wiring: Wiring, sources: Array, targets: Array, cell: int) -> None:
    own = wiring.sources == cell
    partners = targets[wiring.targets[own]]
    if targets.shape[1] == 1:
        panel.plot(targets[:, 0], np.zeros(len(targets)), "|", color="0.8", markersize=4)
        panel.vlines(partners[:, 0], 0, wiring.weights[own], color=COLOURS[0], linewidth=1)
        panel.plot(sources[cell, 0], 0, "X", color=COLOURS[1], markeredgecolor="w", markersize=9)
        panel.set(xlabel="x (µm)", ylabel="Weight")
        return
    size = float(np.clip(110 / np.sqrt(len(targets)), 0.8, 7))
    dots: dict[str, Any] = {"markeredgewidth": 0, "rasterized": True}
    panel.plot(*targets.T[:2], "o", color="0.85", markersize=size, **dots)
    panel.plot(*partners.T[:2], "o", color=COLOURS[0], markersize=max(size, 2), **dots)
    panel.plot(*sources[cell, :2], "X", color=COLOURS[1], markeredgecolor="w", markersize=9)
    panel.set(xlabel="x (µm)", ylabel="y (µm)")
    panel.set_aspect("equal", adjustable="datalim")


def _draw_against(panel: Axes, lengths: Array, values: Array) -> None:
    """Dots for a sample of the synapses, and a line for the mean of all."""
    some = np.random.default_rng(0).choice(len(values), min(len(values), _MOST_DOTS), replace=False)
    alpha = float(np.clip(100 / len(some), 0.35, 1))
    dots: dict[str, Any] = {"markersize": 3, "markeredgewidth": 0, "alpha": alpha}
    panel.plot(lengths[some], values[some], "o", color=COLOURS[0], **dots)
    bins = (lengths * (_BINS / (lengths.max() or 1))).astype(int)
    counts = np.bincount(bins)
    means = (np.bincount(bins, each)[counts > 0] / counts[counts > 0] for each in (lengths, values))
    panel.plot(*means, color="0.1", linewidth=1, label="mean")
    panel.update_datalim([(0, 0)])
    panel.legend(frameon=False)


def _draw_histogram(panel: Axes, values: Array, quantity: str) -> None:
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= _BINS:  # bins would blur a constant, or delays on the grid of time
        panel.vlines(distinct, 0, counts, color=COLOURS[0], linewidth=2.5)
        if len(distinct) == 1:
            panel.set_xticks(distinct, [f"{distinct[0]:g}"])
    else:
        panel.hist(values, _BINS, color=COLOURS[0])
    panel.set(xlabel=quantity, ylabel="Synapses", ylim=(0, None))
    whole_ticks(panel.yaxis)
