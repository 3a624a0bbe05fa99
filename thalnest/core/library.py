"""Finds the NESTML models and the protocols that ship with thalnest."""

from collections.abc import Iterable
from itertools import count
from pathlib import Path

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


def protocol_files() -> dict[str, Path]:
    return _files("protocols", "*/[!_]*.py")


def own_files(models: Iterable[str]) -> dict[str, bytes]:
    """The content of those models that are a user's files, by file name.

    Files of one name from several folders are numbered, as in cell.nestml and cell-2.nestml.
    """
    paths = [Path(model) for model in models if model.endswith(".nestml")]
    found: dict[str, bytes] = {}
    for path in paths:
        name, content = path.name, path.read_bytes()
        if found.get(name, content) != content:
            taken = {*found, *(each.name for each in paths)}
            name = next(each for n in count(2) if (each := f"{path.stem}-{n}.nestml") not in taken)
        found[name] = content
    return found
