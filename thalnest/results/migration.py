"""Completes what an earlier format did not store."""

from dataclasses import replace

from thalnest.core.library import model_files
from thalnest.core.text import read_text
from thalnest.results.result import Result
from thalnest.results.variable_units import units_in


def from_format_1(result: Result) -> Result:
    """It has no units, and does not say which model a population had, so all models must agree.

    Its duration stays unknown.
    """
    sources = [source.decode(errors="replace") for source in result.model_sources.values()]
    sources += map(read_text, model_files().values())
    spikes = {k: replace(v, units=units_in(sources, v.values)) for k, v in result.spikes.items()}
    traces = {k: replace(v, units=units_in(sources, v.values)) for k, v in result.traces.items()}
    return replace(result, spikes=spikes, traces=traces)
