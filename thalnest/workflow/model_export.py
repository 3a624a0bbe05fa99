"""Writes the models into a folder that a NEST project can use without thalnest."""

import json
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from thalnest.compiler.bundle import link_bundle
from thalnest.compiler.cache import libraries
from thalnest.compiler.modules import for_plain_nest
from thalnest.core.errors import InputError
from thalnest.papers.catalogue import CELLS
from thalnest.report.model_pages import model_page
from thalnest.results.folder import check_destination, holds_files, nearest_existing
from thalnest.workflow.plain_nest import nest_parameters

MODULE = "thalamusmodule"


def export(folder: Path, models: Sequence[str], solver: str) -> Path:
    """Writes the folder, whole or not at all, and returns the path of its module."""
    modules = for_plain_nest(models, solver)
    if holds_files(folder):
        raise InputError(f"{folder} is not empty; choose a new folder")
    check_destination(folder, overwrite=False)
    built, names = libraries(modules), {module.model for module in modules}
    presets = {
        name: {"model": cell.model, "params": nest_parameters(cell)}
        for name, cell in CELLS.items()
        if cell.model in names
    }
    with tempfile.TemporaryDirectory(dir=nearest_existing(folder), prefix=".thalnest-") as scratch:
        stage = Path(scratch)
        (stage / "nestml").mkdir()
        for module in modules:
            (stage / f"nestml/{module.model}.nestml").write_text(module.source, encoding="utf-8")
            (stage / f"nestml/{module.model}.md").write_text(model_page(module.source), "utf-8")
        (stage / "presets.json").write_text(json.dumps(presets, indent=2) + "\n")
        link_bundle(MODULE, built, stage)
        folder.mkdir(parents=True, exist_ok=True)
        for path in list(stage.iterdir()):
            shutil.move(path, folder)
    return folder / f"{MODULE}.so"
