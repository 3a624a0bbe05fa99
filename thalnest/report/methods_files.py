"""Writes a circuit's methods and its figure into an output folder, and gives them to the page."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib import rc_context

from thalnest.methods.blocks import paragraph
from thalnest.methods.html import html
from thalnest.methods.latex import latex
from thalnest.methods.markdown import markdown
from thalnest.report.circuit_diagrams import diagram_figure
from thalnest.results.provenance import methods_in

_NOTES = {  # by the key of the provenance that calls for each
    "live": "This is the circuit as it started. What was set or added during the run is listed "
    'under "live" in provenance.json.',
    "extend": "Plain NEST code extended this circuit. Its nodes and synapses are not described "
    'here; the code is under "extend" in provenance.json.',
}


def write_methods(folder: Path, provenance: Mapping[str, Any]) -> dict[str, str]:
    """The HTML of the methods and the encoded figure, or nothing if no circuit made the result.

    All is printed anew from plain data, so markup in a stranger's folder never reaches a page.
    """
    if not (methods := methods_in(provenance)):
        return {}
    title, *blocks = methods["document"]
    blocks = [paragraph(note) for key, note in _NOTES.items() if provenance.get(key)] + blocks
    duration = provenance.get("circuit", {}).get("duration")
    if (end := provenance.get("advanced_to", duration)) != duration:
        blocks.insert(0, paragraph(f"The run went to {end} ms, and not to the time stated below."))
    (folder / "methods.md").write_text(markdown([title, *blocks]), encoding="utf-8")
    (folder / "methods.tex").write_text(latex([title, *blocks]), encoding="utf-8")
    path = folder / "circuit.svg"
    with rc_context({"svg.hashsalt": "thalnest"}):  # which makes the file the same each time
        diagram_figure(methods["diagram"]).savefig(path, metadata={"Date": None})
    return {"html": html(blocks), "figure": base64.b64encode(path.read_bytes()).decode()}
