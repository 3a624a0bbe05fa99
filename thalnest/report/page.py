"""Writes the figures, and the self-contained report.html that shows them."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from thalnest.core.errors import SimulationError
from thalnest.core.formatting import short
from thalnest.results.measures import measure_rows

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
TEMPLATES.filters["short"] = short
TEMPLATES.globals["measure_rows"] = measure_rows


def write_page(
    folder: Path, template: str, figures: Mapping[str, Figure | bytes], **content: Any
) -> None:
    """A figure may be given as its finished PNG."""
    images = {}
    for name, figure in figures.items():
        path = folder / f"{name}.png"
        try:
            if isinstance(figure, bytes):
                path.write_bytes(figure)
            else:
                figure.savefig(path, dpi=150)
        except (AttributeError, ValueError) as error:
            cause = " ".join(str(error).split())
            raise SimulationError(f"could not draw the figure {name}: {cause}") from error
        images[name] = base64.b64encode(path.read_bytes()).decode()
    page = TEMPLATES.get_template(template).render(images=images, **content)
    (folder / "report.html").write_text(page, encoding="utf-8")
