"""Joins the spikes of several files into populations, and numbers their cells."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import counted, listed, quoted
from thalnest.readers.reading import FileSpikes, Reading

Part = tuple[str, FileSpikes]  # the name of a file, and one population's spikes in it
_SHORTEST_INTERVAL = 1.0  # ms; no cell fires faster, but seconds that are read as ms do
_SHORTEST_LASTING_INTERVAL = 4.0  # ms; a cell fires this fast in a burst, but not for long
_FEWEST_LASTING = 50  # intervals


@dataclass(frozen=True)
class Joined:
    times: NDArray[np.float64]
    cells: NDArray[np.int64]
    size: int
    labels: NDArray[Any] | None  # the file's name for each cell; None if they keep their numbers


def join(readings: list[Reading], size: int | None) -> tuple[dict[str, Joined], str]:
    """The populations by name, and the account of what was read."""
    parts: dict[str, list[Part]] = defaultdict(list)
    for reading in readings:
        for found in reading.found:
            parts[found.population].append((reading.source, found))
    if not any(len(found.times) for each in parts.values() for _, found in each):
        sources = listed(reading.source for reading in readings) or "what was given"
        raise InputError(f"{sources} holds no spikes")
    # A file without rows is a silent cell only among other files that are one cell each.
    for name, members in list(parts.items()):
        kept = [part for part in members if part[1].labels is not None or len(part[1].times)]
        if not kept:
            del parts[name]
        elif any(found.labels is not None for _, found in kept):
            parts[name] = kept
    lines, joined = _account_of_files(readings), {}
    for original, name in _identifiers(list(parts)).items():
        remarks = [] if name == original else [f"named {quoted(original)} in the file"]
        each = joined[name] = _population(name, parts[original], size, remarks)
        span = f" from {each.times[0]:.9g} to {each.times[-1]:.9g} ms" if each.times.size else ""
        spikes, cells = counted(len(each.times), "spike"), counted(each.size, "cell")
        lines.append("; ".join([f"Population {name}: {spikes}{span}, {cells}", *remarks]))
    return joined, "\n".join(lines)


def _account_of_files(readings: list[Reading]) -> list[str]:
    """Files that were read alike, as those of NEST's threads are, share an entry."""
    alike = defaultdict(list)
    for reading in readings:
        alike[tuple(reading.remarks)].append(reading.source)
    return [
        "\n  ".join([f"Read {listed(sources)}", *remarks]) for remarks, sources in alike.items()
    ]


def _identifiers(names: list[str]) -> dict[str, str]:
    """A distinct name of letters, digits and underscores for each, as circuits and results need."""
    plain = {name: re.sub(r"\W+", "_", name) or "spikes" for name in names}
    counts = Counter(plain.values())
    taken = {name for name in names if plain[name] == name or counts[plain[name]] == 1}
    used = {plain[name] for name in taken}
    for name in names:
        if name not in taken:
            signed = re.sub(r"[-\u2212](?!\w)", "_minus", name.replace("+", "_plus"))
            spelt = identifier = re.sub(r"\W+", "_", signed) or "spikes"
            number = 1
            while identifier in used:
                identifier = f"{spelt}_{(number := number + 1)}"
            plain[name] = identifier
            used.add(identifier)
    return plain


def _population(name: str, parts: list[Part], size: int | None, remarks: list[str]) -> Joined:
    for source, found in parts:
        if not (np.isfinite(found.times) & (found.times >= 0)).all():
            raise InputError(
                f"{source} has a spike at {found.times.min():g} ms; times must run from 0 on"
            )
    times = np.concatenate([found.times for _, found in parts])
    each = _labels(name, parts, remarks)
    label_lists = [found.all_labels for _, found in parts if found.all_labels is not None]
    if all(found.labels is None for _, found in parts) and len(parts) > 1:
        label_lists = [np.arange(len(parts))]
    labels, known = _concatenated(each), np.unique(_concatenated(each + label_lists))
    labels = labels.astype(known.dtype)
    size = size or max((found.size or 0 for _, found in parts), default=0)
    are_numbers = known.dtype.kind == "i" and known.min(initial=0) >= 0
    if are_numbers and known.max(initial=0) < (size or len(known)):
        cells, renumbered = labels, None
    else:
        if size and size < len(known):
            raise InputError(f"{name} has {len(known)} cells, which is more than the size {size}")
        cells, renumbered = np.searchsorted(known, labels), known
        remarks.append(f"cells {listed(map(repr, known.tolist()))} are numbered from 0")
    if not (size or label_lists):
        remarks.append("silent cells are unknown unless a size is given")
    order = np.lexsort((cells, times))
    times, cells = times[order], cells[order].astype(np.int64)
    if repeats := int(np.count_nonzero((np.diff(times) == 0) & (np.diff(cells) == 0))):
        remarks.append(f"kept {counted(repeats, 'spike')} with the time and cell of another")
    if too_fast := _implausible_firing(times, cells):
        remarks.append(f"WARNING: {too_fast}, so check the unit and the cells")
    return Joined(times, cells, size or max(len(known), 1), renumbered)


def _implausible_firing(times: NDArray[np.float64], cells: NDArray[np.int64]) -> str | None:
    """A description of firing that is faster than real cells', or None if it is plausible."""
    order = np.argsort(cells, kind="stable")
    intervals = np.diff(times[order])[np.diff(cells[order]) == 0]
    if len(intervals) and (median := np.median(intervals)) < _SHORTEST_INTERVAL:
        return f"half of a cell's intervals are {median:.2g} ms or less"
    if len(intervals) >= _FEWEST_LASTING and intervals.mean() < _SHORTEST_LASTING_INTERVAL:
        return f"the mean of a cell's intervals is {intervals.mean():.2g} ms"
    return None


def _concatenated(labels: list[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate([each for each in labels if len(each)] or [np.empty(0, np.int64)])


def _labels(name: str, parts: list[Part], remarks: list[str]) -> list[NDArray[Any]]:
    """The cell of each spike, for each part. A file that names no cells is one cell."""
    labels = [found.labels for _, found in parts if found.labels is not None]
    if not labels:
        for source, found in parts if len(parts) > 1 else ():
            if 2 * len(np.unique(found.times)) < len(found.times):
                raise InputError(
                    f"most values in {source} recur, so they are not one cell's spike times; if "
                    "they name the cells, save both as np.savez(FILE, time=times, cell=cells)"
                )
        for source, found in parts:
            if returns := int(np.count_nonzero(np.diff(found.times) < 0)):
                remarks.append(
                    f"WARNING: {source} is taken for one cell, but its times go back "
                    f"{counted(returns, 'time')}; if it has several, add a column of cells"
                )
        remarks += ["each file is a cell, in the order given"] * (len(parts) > 1)
        return [np.full(len(found.times), index) for index, (_, found) in enumerate(parts)]
    if len(labels) < len(parts):
        source = next(source for source, found in parts if found.labels is None)
        raise InputError(f"{source} names no cells, but other files do; read it on its own")
    # Files may hold different cells, or successive stretches of the same cells.
    ends: dict[str, tuple[float, str]] = {}
    filled = [(found.times.min(), *part) for part in parts if len((found := part[1]).times)]
    for start, source, found in sorted(filled, key=lambda each: each[0]) if len(parts) > 1 else []:
        cells = set(map(str, np.unique(np.asarray(found.labels)).tolist()))
        for cell in sorted(cells & ends.keys()):
            end, other = ends[cell]
            if start <= end:
                raise InputError(
                    f"{other} and {source} both have cell {cell} of {name} over the same time, so "
                    "they may be different recordings; read them one by one, or give each a "
                    "column population"
                )
            if (remark := "a cell in several files is taken for one cell") not in remarks:
                remarks.append(remark)
        ends |= dict.fromkeys(cells, (found.times.max(), source))
    return labels
