"""Completes what an earlier format did not store."""

from dataclasses import replace

import numpy as np

from thalnest.core.library import model_files
from thalnest.core.text import read_text
from thalnest.results.result import Result
from thalnest.results.variable_units import units_in


def migrated(result: Result, stored_format: int) -> Result:
    for step in (_from_format_1, _from_format_2)[stored_format - 1 :]:
        result = step(result)
    return result


def _from_format_1(result: Result) -> Result:
    """Format 1 has no units and names no models, so a unit is taken only if all models agree.

    The duration stays unknown.
    """
    sources = [source.decode(errors="replace") for source in result.model_sources.values()]
    sources += map(read_text, model_files().values())
    spikes = {k: replace(v, units=units_in(sources, v.values)) for k, v in result.spikes.items()}
    traces = {k: replace(v, units=units_in(sources, v.values)) for k, v in result.traces.items()}
    return replace(result, spikes=spikes, traces=traces)


def _from_format_2(result: Result) -> Result:
    """In format 2, probes always recorded the first cells of a population."""
    traces = {
        name: replace(each, cells={k: np.arange(v.shape[-1]) for k, v in each.values.items()})
        for name, each in result.traces.items()
    }
    return replace(result, traces=traces)
