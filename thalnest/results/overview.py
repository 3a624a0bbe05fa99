"""What a recording or a result shows of itself, at a prompt and in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from thalnest.core.formatting import short
from thalnest.results.arrays import Recorded, columns_of, counted
from thalnest.results.claims import Claim

_MOST_NAMES, _MOST_ROWS = 4, 20


def period(recording: Recorded) -> str:
    if recording.duration is None:
        return "unknown length"
    if not recording.start:
        return f"{recording.duration:.10g} ms"
    return f"{recording.start:.10g} to {recording.start + recording.duration:.10g} ms"


def recording_text(recording: Recorded) -> str:
    parts = [f"Recording of {period(recording)}"]
    for kind, group in vars(recording).items():
        if isinstance(group, Mapping) and group and kind != "provenance":
            names = [label(key) for key in group]
            more = [f"{len(names) - _MOST_NAMES} more"] if len(names) > _MOST_NAMES else []
            parts.append(f"{kind}: {', '.join(names[:_MOST_NAMES] + more)}")
    return f"<{'; '.join(parts)}>"


def label(key: str | tuple[str, str]) -> str:
    """The name of a group, or of the synapses between two groups."""
    return key if isinstance(key, str) else " -> ".join(key)


def contents(recording: Recorded) -> list[tuple[str, str, str]]:
    """A row for each entry of a recording: its field, its name, and what it holds."""
    described: dict[str, Iterable[str]] = {
        "spikes": (
            f"{counted(len(each), 'spike')} of {counted(each.size, 'cell')}"
            for each in recording.spikes.values()
        ),
        "traces": (
            ", ".join(
                f"{name} of {counted(samples.shape[1], columns_of(each, name)[0])}"
                for name, samples in each.values.items()
            )
            for each in recording.traces.values()
        ),
        "curves": map(", ".join, recording.curves.values()),
        "positions": (
            f"{counted(len(each), 'cell')} in {counted(np.shape(each)[1], 'dimension')}"
            for each in recording.positions.values()
        ),
        "wiring": (counted(len(each), "synapse") for each in recording.wiring.values()),
        "weights": (counted(len(each), "value") for each in recording.weights.values()),
        "per_cell": map(", ".join, recording.per_cell.values()),
        "bounds": (
            f"{' by '.join(f'{length:g}' for length in each.lengths)} µm, edges: {each.edges}"
            for each in recording.bounds.values()
        ),
    }
    return [
        (kind, label(key), text)
        for kind, texts in described.items()
        for key, text in zip(getattr(recording, kind), texts, strict=True)
    ]


def recording_html(recording: Recorded) -> str:
    return f"<p><b>Recording</b> of {period(recording)}</p>{_contents_html(recording)}"


def result_html(
    recording: Recorded,
    protocol: str,
    seed: int,
    measures: Sequence[tuple[str, Any, str]],
    claims: Sequence[Claim],
) -> str:
    verdicts = [(c.statement, c.paper, c.measured, c.basis or "", c.status) for c in claims]
    return (
        f"<p><b>{escape(protocol)}</b>, seed {escape(str(seed))}</p>"
        + _table(["Measure", "Value", "Unit"], measures)
        + _table(["Claim", "Paper", "Measured", "Basis", "Status"], verdicts)
        + _contents_html(recording)
    )


def _contents_html(recording: Recorded) -> str:
    rows = contents(recording)
    more = [("", "", f"and {len(rows) - _MOST_ROWS} more")] if len(rows) > _MOST_ROWS else []
    return _table(["Field", "Name", "Content"], rows[:_MOST_ROWS] + more)


def _table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = ("".join(f"<td>{escape(short(value))}</td>" for value in row) for row in rows)
    return f"<table><tr>{head}</tr><tr>{'</tr><tr>'.join(body)}</tr></table>" * bool(rows)
