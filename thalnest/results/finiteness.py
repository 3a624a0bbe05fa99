"""Finds NaN and infinity in a recording."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from thalnest.results.arrays import Recorded
from thalnest.results.overview import label

_SLICE = 1 << 14  # rows at a time, since a long recording lies on disk and may not fit in memory


def not_finite(recording: Recorded, checked: Recorded | None = None) -> str | None:
    """Names the first part that is not finite. Parts that `checked` has too are skipped."""
    for kind, group in vars(recording).items():
        known = getattr(checked, kind, {})
        if group is known or kind == "provenance":
            continue
        if not isinstance(group, Mapping):
            if not _is_finite(group):
                return f"the {kind}"
            continue
        for key, member in group.items():
            if member is not known.get(key) and not _is_finite(member):
                return f"the {kind} of {label(key)}"
    return None


def _is_finite(member: Any) -> bool:
    if is_dataclass(member):
        member = vars(member)
    if isinstance(member, Mapping):
        return all(map(_is_finite, member.values()))
    array = np.atleast_1d(member)
    starts = range(0, len(array) if array.dtype.kind == "f" else 0, _SLICE)
    return all(np.isfinite(array[start : start + _SLICE]).all() for start in starts)
