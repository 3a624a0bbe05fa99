"""Finds the models, mechanisms and protocols that ship with thalnest, and its cache."""

import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path

import platformdirs

from thalnest.core.errors import InputError

_PACKAGE = Path(__file__).parent.parent


def _files(folder: str, pattern: str) -> dict[str, Path]:
    # A wheel holds these folders inside the package; a checkout holds them beside it.
    root = _PACKAGE / folder if (_PACKAGE / folder).is_dir() else _PACKAGE.parent / folder
    return {
        path.relative_to(root).with_suffix("").as_posix(): path
        for path in sorted(root.glob(pattern))
    }


def model_files() -> dict[str, Path]:
    return _files("nestml_models", "*.nestml")


def mechanism_files() -> dict[str, Path]:
    return _files("nestml_models/mechanisms", "[!_]*.nestml")


def mechanism_part(name: str) -> str:
    """The text of a file that serves all mechanisms."""
    return _files("nestml_models/mechanisms", "_*.nestml")[f"_{name}"].read_text("utf-8")


def refuse_mod_file(model: object) -> None:
    """For the places that take a whole model."""
    if isinstance(model, str | os.PathLike) and str(model).lower().endswith(".mod"):
        raise InputError(
            f"{model} is one of NEURON's mechanisms, and no whole cell; put nmodl({str(model)!r}) "
            "of thalnest.mechanisms into a cell with compose() or adding(), or make a cell's file "
            "with: thalnest convert FILES --out my_neuron.nestml"
        )


def cache_folder() -> Path:
    chosen = os.environ.get("THALNEST_CACHE") or platformdirs.user_cache_path("thalnest")
    return Path(chosen).expanduser().absolute()


def protocol_files() -> dict[str, Path]:
    return _files("protocols", "*/[!_]*.py")


def is_model_file(path: Path) -> bool:
    """Whether it is NESTML, one of NEURON's files, or a file that such a one includes."""
    return path.suffix.lower() in (".nestml", ".mod", ".inc")


def own_files(
    models: Iterable[str], ingredients: Iterable[tuple[str, bytes]] = ()
) -> dict[str, bytes]:
    """The content of those models that are a user's files, and of their ingredients, by name.

    Files of one name from several folders are numbered, as in cell.nestml and cell-2.nestml.
    """
    paths = [Path(model) for model in models if model.endswith(".nestml")]
    files = dict.fromkeys([*((path.name, path.read_bytes()) for path in paths), *ingredients])
    found: dict[str, bytes] = {}
    for name, content in files:
        if name in found:
            taken, path = {*found, *(each for each, _ in files)}, Path(name)
            numbered = (f"{path.stem}-{number}{path.suffix}" for number in count(2))
            name = next(each for each in numbered if each not in taken)
        found[name] = content
    return found
