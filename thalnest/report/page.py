"""Writes the figures, and the self-contained report.html that shows them."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from matplotlib import rcParams, rcParamsDefault
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from thalnest.core.errors import SimulationError, warn
from thalnest.core.formatting import short, to_within
from thalnest.report.inline import InlineFigure
from thalnest.report.methods_files import write_methods
from thalnest.results.measures import measure_rows

_DPI = 150
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
TEMPLATES.filters |= {"short": short, "to_within": to_within}
TEMPLATES.globals["measure_rows"] = measure_rows


def _saves_as_usual() -> bool:
    # Not with find_all, which reads every value, and so imports pyplot to choose a backend.
    keys = [key for key in rcParamsDefault if key.startswith("savefig")]
    return all(rcParams[key] == rcParamsDefault[key] for key in keys)


def write_page(
    folder: Path, template: str, figures: Mapping[str, Figure | bytes], **content: Any
) -> None:
    """Writes the figures, methods and report.html. A figure may be given as its finished PNG."""
    images = {}
    for name, figure in figures.items():
        path = folder / f"{name}.png"
        try:
            if isinstance(figure, bytes):
                path.write_bytes(figure)
            elif isinstance(figure, InlineFigure) and _saves_as_usual():  # savefig would draw twice
                figure.set_dpi(_DPI)
                canvas: Any = FigureCanvasAgg(figure)
                canvas.print_png(path, pil_kwargs={"compress_level": 3})
            else:
                figure.savefig(path, dpi=_DPI)
        except (AttributeError, ValueError) as error:
            cause = " ".join(str(error).split())
            raise SimulationError(f"could not draw the figure {name}: {cause}") from error
        images[name] = base64.b64encode(path.read_bytes()).decode()
    try:
        methods = write_methods(folder, content.get("provenance", {}))
    except (AttributeError, LookupError, TypeError, ValueError) as error:  # as from an edited file
        methods = {}
        warn(f"the report has no methods, as they are damaged ({error!r:.80}); run it again")
    page = TEMPLATES.get_template(template).render(images=images, methods=methods, **content)
    (folder / "report.html").write_text(page, encoding="utf-8")
