"""Writes NEURON's mechanisms as NESTML files: each by itself, or all as one cell."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from thalnest.core.errors import InputError, unknown
from thalnest.mechanisms import Compartment, Mechanism, compose
from thalnest.mechanisms.loading import any_mechanism

_SIZES = {"length": 50.0, "diameter": 50.0, "capacitance": 1.0}
_SETTINGS = ("celsius", "v_init", "threshold", "ions")


def convert(sources: Sequence[str], out: Path, values: Mapping[str, Any]) -> list[Path]:
    """Writes all files or none, and returns their paths."""
    if not sources:
        raise InputError("name the .mod files to convert")
    mechanisms = list(map(any_mechanism, sources))
    is_cell = out.suffix == ".nestml"
    if values and not is_cell:
        raise InputError("values belong to a whole cell; give --out a name that ends in .nestml")
    paths = [out] if is_cell else [out / f"{Path(each).stem}.nestml" for each in sources]
    for path in (each for each in paths if each.exists() or paths.count(each) > 1):
        raise InputError(f"{path} would be overwritten; delete it, or choose another --out")
    try:
        if is_cell:
            _write_cell(mechanisms, out, values)
        else:
            out.mkdir(parents=True, exist_ok=True)
            for path, each in zip(paths, mechanisms, strict=True):
                path.write_text(each.text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    return paths


def _write_cell(mechanisms: list[Mechanism], path: Path, values: Mapping[str, Any]) -> None:
    names = [each.name for each in mechanisms]
    for key, value in values.items():
        if key not in (*_SIZES, *_SETTINGS) and not (key in names and isinstance(value, Mapping)):
            known = [*_SIZES, *_SETTINGS[:-1], "ions.NAME", *(f"{each}.NAME" for each in names)]
            raise unknown("setting", key, known, in_full=True)
    given = [each.replace(**values.get(each.name, {})) for each in mechanisms]
    sizes: dict[str, Any] = {name: values.get(name, size) for name, size in _SIZES.items()}
    settings = {name: values[name] for name in _SETTINGS if name in values}
    compose(path.stem, Compartment("soma", mechanisms=given, **sizes), **settings).write(path)
