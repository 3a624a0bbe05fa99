"""The account of how a recording was made, and its files."""

import json
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from thalnest.core.errors import InputError

PROVENANCE_FILE, METHODS_FILE = "provenance.json", "methods.json"


class Provenance(dict[str, Any]):
    """Plain data. It also carries the circuit's methods, which are made when first needed."""

    def __init__(self, data: Any = (), methods: Callable[[], dict[str, Any]] = dict) -> None:
        super().__init__(data)
        self.methods = methods

    def __or__(self, more: Any) -> "Provenance":  # type: ignore[override]
        return Provenance({**self, **more}, self.methods)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy gets the finished methods, since a circuit with a lambda cannot be pickled."""
        return Provenance, (dict(self), partial(dict, self.methods()))


def methods_in(provenance: Mapping[str, Any]) -> dict[str, Any]:
    return provenance.methods() if isinstance(provenance, Provenance) else {}


def write_provenance(folder: Path, provenance: Mapping[str, Any]) -> None:
    if provenance:
        try:
            text = json.dumps(dict(provenance), indent=1, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"provenance must consist of finite numbers, text, lists and dictionaries: {error}"
            ) from None
        (folder / PROVENANCE_FILE).write_text(text + "\n", encoding="utf-8")
    if methods := methods_in(provenance):
        text = json.dumps(methods, separators=(",", ":"))
        (folder / METHODS_FILE).write_text(text + "\n", encoding="utf-8")


def read_provenance(folder: Path, files: Collection[str]) -> dict[str, Any]:
    """Only from the `files` that belong to the result, and not from a namesake beside it."""
    data, methods = (
        dict(json.loads(path.read_bytes())) if path.name in files and path.exists() else {}
        for path in (folder / PROVENANCE_FILE, folder / METHODS_FILE)
    )
    return Provenance(data, partial(dict, methods)) if data else {}
