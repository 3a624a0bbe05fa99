"""A circuit's methods, with the sources that the papers give for its values."""

from functools import cache
from typing import Any

from thalnest.circuits import Circuit
from thalnest.core.errors import unknown
from thalnest.methods.diagram import diagram
from thalnest.methods.document import document
from thalnest.methods.latex import latex
from thalnest.methods.markdown import markdown
from thalnest.methods.values import Preset
from thalnest.papers.catalogue import citation_of, preset_rows, presets_with

_PRINTERS = {"markdown": markdown, "latex": latex}


def methods_text(circuit: Circuit, format: str) -> str:
    if not isinstance(format, str) or format.lower() not in _PRINTERS:
        raise unknown("format of methods", str(format), _PRINTERS, in_full=True)
    return _PRINTERS[format.lower()](document(circuit, _presets))


def methods_data(circuit: Circuit) -> dict[str, Any]:
    """What a result stores, from which its methods and its diagram are printed."""
    return {"document": document(circuit, _presets), "diagram": diagram(circuit)}


@cache
def _presets(model: str) -> list[Preset]:
    return [Preset(name, citation_of(name), preset_rows(name)) for name in presets_with(model)]
