"""The figure of a circuit: a ring of groups, or a matrix where a ring would be a tangle."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from numpy.typing import NDArray

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError
from thalnest.methods.diagram import diagram
from thalnest.report.figures import COLOURS
from thalnest.report.inline import InlineFigure

_STYLES = {  # the colour and the marker of each kind of link
    "excitatory": (COLOURS[1], ">"),
    "inhibitory": (COLOURS[0], "o"),
    "gap junctions": (COLOURS[2], "s"),
    "other synapses": (COLOURS[3], "D"),
    "input or intervention": ("0.45", "X"),
}
_INPUT = "input or intervention"
_MOST_IN_A_RING, _MOST_LINKS_IN_A_RING, _MOST_LABELS = 14, 40, 150
# Lengths are in inches, which are also the units of the axes.
_RADIUS, _SPACING, _CELL, _LEGEND_HEIGHT, _LETTER = 0.42, 1.55, 0.2, 0.4, 0.075
_Link = tuple[Any, Any, str]


def circuit_figure(circuit: Circuit) -> Figure:
    """A diagram of a circuit's populations, sources, connections and inputs.

    Up to 14 groups and inputs stand in a ring. More become a matrix, with a row for each source
    and a column for each target. Of many separate circuits that look alike, one is drawn.

    Parameters
    ----------
    circuit
        It need not have been simulated.

    Returns
    -------
    Figure
    """
    if not isinstance(circuit, Circuit):
        raise InputError(
            f"circuit_figure takes a Circuit, not a {type(circuit).__name__}; a saved result has "
            "this figure as circuit.svg"
        )
    return diagram_figure(diagram(circuit))


def diagram_figure(data: Mapping[str, Any]) -> Figure:
    data, caption = (data, "") if _fits_a_ring(data) else _without_copies(data)
    is_small = _fits_a_ring(data)
    figure = InlineFigure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    left, right, bottom, top = (_draw_ring if is_small else _draw_matrix)(axes, data)
    effects = {effect for *_, effect in data["links"]} | {_INPUT for _ in data["inputs"]}
    shown = [each for each in _STYLES if each in effects]
    if caption:
        _label(axes, (left + right) / 2, top + 0.1, caption, fontsize=8)
        top += 0.3
    needed = max(sum(0.55 + _LETTER * len(each) for each in shown), _LETTER * len(caption))
    margin = max(needed - (right - left), 0) / 2
    left, right, bottom = left - margin, right + margin, bottom - _LEGEND_HEIGHT * bool(shown)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    figure.set_size_inches(right - left, top - bottom)
    if shown:
        handles = [_key(each, is_small) for each in shown]
        figure.legend(handles, shown, loc="lower center", ncols=5, frameon=False, fontsize=8)
    return figure


def _fits_a_ring(data: Mapping[str, Any]) -> bool:
    count = len(data["groups"]) + len({target for _, target in data["inputs"]})
    return count <= _MOST_IN_A_RING and len(data["links"]) <= _MOST_LINKS_IN_A_RING


def _without_copies(data: Mapping[str, Any]) -> tuple[Mapping[str, Any], str]:
    """Of separate circuits that would look alike, only the first is kept, and a caption says so."""
    pieces = {each["name"]: {each["name"]} for each in data["groups"]}
    for source, target, _ in data["links"]:
        if pieces[source] is not pieces[target]:
            whole = pieces[source] | pieces[target]
            pieces |= dict.fromkeys(whole, whole)
    separate = {id(each): each for each in pieces.values()}.values()
    distinct: dict[str, set[str]] = {}
    for names in separate:
        own = _restricted(data, names)
        index = {each["name"]: count for count, each in enumerate(own["groups"])}
        looks = (
            [(each["size"], each["is_source"]) for each in own["groups"]],
            sorted((index[one], index[other], effect) for one, other, effect in own["links"]),
            sorted((kind, index[target]) for kind, target in own["inputs"]),
        )
        distinct.setdefault(repr(looks), names)
    caption = f"{len(distinct)} of {len(separate)} separate circuits; the others look alike"
    kept = _restricted(data, set().union(*distinct.values()))
    return kept, caption * (len(distinct) < len(separate))


def _restricted(data: Mapping[str, Any], names: set[str]) -> dict[str, Any]:
    return {
        "groups": [each for each in data["groups"] if each["name"] in names],
        "links": [each for each in data["links"] if each[1] in names],
        "inputs": [each for each in data["inputs"] if each[1] in names],
    }


def _key(effect: str, has_line: bool) -> Line2D:
    colour, marker = _STYLES[effect]
    marker = ">" if has_line and effect == _INPUT else marker
    return Line2D([], [], color=colour, marker=marker, linestyle="-" if has_line else "")


def _label(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    style = {"ha": "center", "va": "center"} | style
    axes.text(x, y, text, parse_math=False, **style)


def _draw_ring(axes: Axes, data: Mapping[str, Any]) -> tuple[float, float, float, float]:
    groups = {each["name"]: each for each in data["groups"]}
    inputs: dict[tuple[str], list[str]] = {}  # in a tuple, to differ from the population's name
    for kind, target in data["inputs"]:
        inputs.setdefault((target,), []).append(kind)
    links: list[_Link] = [*map(tuple, data["links"]), *((key, key[0], _INPUT) for key in inputs)]
    order = _ring_order(groups, links)
    angles = np.pi - 2 * np.pi * np.arange(len(order)) / len(order)
    directions = dict(zip(order, np.exp(1j * angles), strict=True))
    radius = _SPACING / 2 / np.sin(np.pi / len(order)) if len(order) > 1 else 0
    places = {name: max(radius, 1.1 * (len(order) > 1)) * each for name, each in directions.items()}
    drawn: dict[tuple[Any, Any], int] = {}
    for source, target, effect in links:
        earlier = drawn[source, target] = drawn.get((source, target), -1) + 1
        if source == target:
            turn = np.exp(1j * (0, 1.05, -1.05, 2.1)[earlier])
            path = _loop(places[source], directions[source] * turn)
        else:
            is_alone = sum({source, target} == {one, other} for one, other, _ in links) == 1
            others = [place for name, place in places.items() if name not in (source, target)]
            bend = 0 if is_alone else 0.3 + 0.35 * earlier
            path = _arc(places[source], places[target], bend, others)
        for end in (source, target):
            path = path[abs(path - places[end]) > _RADIUS + 0.03]
        _draw_link(axes, path, effect)
    for name, place in places.items():
        if name in inputs:
            text = "\n".join(inputs[name])
            _label(axes, place.real, place.imag, text, fontsize=8, style="italic", color="0.3")
        else:
            _draw_group(axes, place, groups[name])
    points, room = np.array(list(places.values())), _RADIUS + 0.55
    x, y = points.real, points.imag
    return x.min() - room, x.max() + room, y.min() - room, y.max() + room


def _ring_order(groups: Mapping[str, Any], links: list[_Link]) -> list[Any]:
    """Each source and input stands beside its first target."""
    populations = [name for name, each in groups.items() if not each["is_source"]]
    first_targets = {source: target for source, target, _ in reversed(links)}
    order: list[Any] = []
    for name in populations:
        own = [s for s, target in first_targets.items() if target == name and s not in populations]
        half = (len(own) + 1) // 2
        order += [*own[:half], name, *own[half:]]
    return order + [name for name in groups if name not in order]


def _arc(start: complex, end: complex, bend: float, others: list[complex]) -> NDArray[Any]:
    along = np.linspace(0, 1, 300)
    line, sideways = start + (end - start) * along, 1j * (end - start) / abs(end - start)
    if any(abs(line - each).min() < _RADIUS + 0.25 for each in others):  # so it swerves inwards
        bend -= 1.1 * np.sign((sideways.conjugate() * (start + end)).real)
    return np.asarray(line + 2 * bend * along * (1 - along) * sideways)


def _loop(centre: complex, outward: complex) -> NDArray[Any]:
    circle = -0.22 * np.exp(1j * np.linspace(0, 2 * np.pi, 100))
    return np.asarray(centre + outward * (_RADIUS + 0.16 + circle))


def _draw_link(axes: Axes, path: NDArray[Any], effect: str) -> None:
    colour, marker = _STYLES[effect]
    head = np.flatnonzero(abs(path - path[-1]) > 0.05)[-1]
    axes.plot(path.real[: head + 1], path.imag[: head + 1], color=colour, linewidth=1.3)
    if effect in ("excitatory", _INPUT):
        forward = (path[-1] - path[head]) / abs(path[-1] - path[head])
        corners = path[-1] + forward * np.array([0.02, -0.12 + 0.05j, -0.12 - 0.05j])
        axes.add_artist(Polygon(np.column_stack([corners.real, corners.imag]), color=colour))
    else:
        ends = path[[0, head]] if effect == "gap junctions" else path[[head]]
        axes.plot(ends.real, ends.imag, marker, color=colour, markersize=6)


def _draw_group(axes: Axes, place: complex, group: Mapping[str, Any]) -> None:
    face, edge, noun = ("white", "--", "source") if group["is_source"] else ("0.93", "-", "cell")
    centre = (place.real, place.imag)
    axes.add_artist(Circle(centre, _RADIUS, fc=face, ec="0.2", linestyle=edge, zorder=3))
    name = group["name"]
    wrapped = textwrap.wrap(name.replace("_", "_ "), max(10, len(name) // 3))
    lines = [each.replace(" ", "") for each in wrapped]
    size = min(11, 80 / max(map(len, lines)), 20 / len(lines))
    _label(axes, place.real, place.imag + 0.08, "\n".join(lines), fontsize=size, zorder=4)
    count = f"{group['size']:,} {noun}{'s' * (group['size'] > 1)}"
    _label(axes, place.real, place.imag - 0.16, count, fontsize=min(7, 92 / len(count)), zorder=4)


def _draw_matrix(axes: Axes, data: Mapping[str, Any]) -> tuple[float, float, float, float]:
    links: list[_Link] = [*map(tuple, data["links"])]
    links += [(other, one, effect) for one, other, effect in links if effect == "gap junctions"]
    links += [((kind,), target, _INPUT) for kind, target in data["inputs"]]
    labels = {each["name"]: f"{each['name']} ({each['size']:,})" for each in data["groups"]}
    labels |= {(kind,): kind for kind, _ in data["inputs"]}
    senders = {source for source, *_ in links}
    rows = {name: index for index, name in enumerate(each for each in labels if each in senders)}
    populations = (each["name"] for each in data["groups"] if not each["is_source"])
    columns = {name: index for index, name in enumerate(populations)}
    stride = -(-max(len(rows), len(columns)) // _MOST_LABELS)
    cell = _CELL / stride
    right, bottom = cell * len(columns), -cell * len(rows)
    grid: dict[str, Any] = {"color": "0.88", "linewidth": 0.6, "zorder": 0}
    axes.hlines(-cell * np.arange(0, len(rows) + 1, stride), 0, right, **grid)
    axes.vlines(cell * np.arange(0, len(columns) + 1, stride), bottom, 0, **grid)
    for name, index in list(rows.items())[::stride]:
        _label(axes, -0.06, -cell * (index + 0.5), labels[name], ha="right", fontsize=8)
    for name, index in list(columns.items())[::stride]:
        _label(axes, cell * (index + 0.5), 0.06, labels[name], va="bottom", rotation=90, fontsize=8)
    effects: dict[tuple[Any, Any], list[str]] = {}
    for source, target, effect in dict.fromkeys(links):
        effects.setdefault((source, target), []).append(effect)
    for effect, (colour, marker) in _STYLES.items():
        marks = [
            (columns[target] + (own.index(effect) + 0.5) / len(own), -rows[source] - 0.5, len(own))
            for (source, target), own in effects.items()
            if effect in own
        ]
        x, y, sharing = np.reshape(marks, (-1, 3)).T
        sizes = (40 * cell) ** 2 / sharing**1.3
        axes.scatter(cell * x, cell * y, sizes, colour, marker=marker, linewidths=0)
    left, top = (
        0.35 + _LETTER * max((len(labels[name]) for name in names), default=0)
        for names in (rows, columns)
    )
    _label(axes, 0.15 - left, bottom / 2, "From" * bool(rows), rotation=90, weight="bold")
    _label(axes, right / 2, top - 0.15, "To", weight="bold")
    return -left, right + 0.15, bottom - 0.1, top
