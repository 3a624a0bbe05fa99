"""Draws the compartments of a cell, and its potentials along them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from thalnest.circuits import Cell
from thalnest.core.errors import InputError
from thalnest.nestml.info import model_info
from thalnest.report.figures import legend_beside, panel_grid, plain_text
from thalnest.results.arrays import Traces

_SIDE = 20.0  # µm, for a compartment without a shape
_MOST_LABELS = 12


class _Box(NamedTuple):
    start: float  # along the path from the root, in µm
    length: float
    diameter: float
    height: float  # of its axis in the drawing
    parent: str | None

    @property
    def centre(self) -> float:
        return self.start + self.length / 2


def draw_compartments(panel: Axes, cell: Cell) -> None:
    """The tree of a cell's compartments, with their lengths to scale and each branch on a row.

    Parameters
    ----------
    panel
        Where to draw it.
    cell
        A composed one, or one whose NESTML names its compartments. A compartment without a length
        and a diameter is drawn as if both were 20 µm.
    """
    boxes = _boxes(cell)
    for (name, box), colour in zip(boxes.items(), _colours(boxes), strict=True):
        corner = box.start, box.height - box.diameter / 2
        panel.add_patch(Rectangle(corner, box.length, box.diameter, facecolor=colour, ec="w"))
        if box.parent:
            heights = [boxes[box.parent].height, box.height]
            panel.plot([box.start] * 2, heights, color="0.3", linewidth=0.8)
        top = box.centre, box.height + box.diameter / 2
        above: dict[str, Any] = {"xytext": (0, 2), "textcoords": "offset points"}
        panel.annotate(plain_text(name), top, ha="center", fontsize=7, **above)
    panel.autoscale_view()
    panel.margins(y=0.15)
    panel.spines["left"].set_visible(False)
    panel.set(xlabel="Distance along the cell (µm)", yticks=[])


def compartment_figure(cell: Cell, traces: Traces, column: int = 0) -> Figure:
    """A cell's compartments, the potential of each in time, and its extremes along the cell.

    Parameters
    ----------
    cell
        As for `draw_compartments`.
    traces
        With the potentials of two or more compartments, as from
        ``[Probe("tc", at=name) for name in cell.compartments]``.
    column
        Which of the probed cells to show.

    Returns
    -------
    Figure
    """
    boxes, compartments = _boxes(cell), model_info(cell.model).compartments
    names = {site: compartments.name_at("V_m", site) for site in boxes}
    shown = {site: traces[name][:, column] for site, name in names.items() if name in traces.values}
    if len(shown) < 2:
        raise InputError(
            "the figure needs the potentials of two or more compartments in one set of traces; "
            f"give the circuit a Probe with each at= of {', '.join(boxes)}"
        )
    figure, (tree, along, in_time) = panel_grid(3, 1, height=2.1)
    draw_compartments(tree, cell)
    along.sharex(tree)
    for site, colour in zip(boxes, _colours(boxes), strict=True):
        if site not in shown:
            continue
        in_time.plot(traces.times, shown[site], color=colour, linewidth=0.8, label=plain_text(site))
        box, parent = boxes[site], boxes[site].parent
        for extreme, marker in ((np.max, "^"), (np.min, "v")):
            along.plot(box.centre, extreme(shown[site]), marker, color=colour)
            if parent in shown:
                ends = [extreme(shown[parent]), extreme(shown[site])]
                along.plot([boxes[parent].centre, box.centre], ends, "0.6", linewidth=0.8, zorder=0)
    along.set(xlabel=tree.get_xlabel(), ylabel="Highest and\nlowest Vm (mV)")
    tree.set_xlabel("")
    in_time.set(xlabel="Time (ms)", ylabel="Vm (mV)")
    in_time.margins(x=0)
    if len(shown) <= _MOST_LABELS:
        legend_beside(in_time, "")
    figure.align_ylabels()
    return figure


def _colours(boxes: Mapping[str, _Box]) -> list[tuple[float, ...]]:
    ranks = np.argsort(np.argsort([box.centre for box in boxes.values()], kind="stable"))
    return [colormaps["viridis"](0.85 * rank / max(len(boxes) - 1, 1)) for rank in ranks]


def _boxes(cell: Cell) -> dict[str, _Box]:
    """In the order of the cell's compartments."""
    compartments = model_info(cell.model).compartments if isinstance(cell, Cell) else None
    if not (compartments and compartments.parents):
        raise InputError("only a cell with compartments can be drawn; make one with compose()")
    parents, values = compartments.parents, dict(cell)
    lengths, diameters = (
        {site: values.get(compartments.name_at(size, site), _SIDE) for site in parents}
        for size in ("length", "diameter")
    )
    boxes: dict[str, _Box] = {}
    lowest = 0.0

    def place(site: str, start: float) -> float:
        """Returns the height. A tip gets a new row, and a parent lies between its children."""
        nonlocal lowest
        children = [place(e, start + lengths[site]) for e in parents if parents[e] == site]
        lowest -= 0 if children else 2 * diameters[site] + np.median([*diameters.values()])
        height = (children[0] + children[-1]) / 2 if children else lowest
        boxes[site] = _Box(start, lengths[site], diameters[site], height, parents[site])
        return height

    for root in (site for site, parent in parents.items() if parent is None):
        place(root, 0.0)
    return {site: boxes[site] for site in parents}
