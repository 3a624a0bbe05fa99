"""Finds a mechanism: in the library, in a NESTML file, or in one of NEURON's files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thalnest.core.errors import InputError, unknown
from thalnest.core.kept_files import or_kept_copy
from thalnest.core.library import is_model_file, mechanism_files
from thalnest.core.text import read_text
from thalnest.mechanisms.fragment import read_fragment
from thalnest.mechanisms.instance import Mechanism


def mechanism(source: str | Path, /, *, name: str | None = None, **values: float) -> Mechanism:
    """A channel, a pool or a receptor from the library, or from a NESTML file of your own.

    Parameters
    ----------
    source
        A name that ``thalnest list`` shows, such as "A", or the path of a .nestml file.
    name
        For a second instance in one cell, whose variables then end in this name.
    **values
        Parameters and initial values, in ms, mV, pA and nS. A name may leave out the mechanism's
        label, so `g` stands for `g_A`. A `density` in mS/cm² can take the place of `g`.

    Returns
    -------
    Mechanism
        For a `Compartment`, or for a composed cell's `adding`.

    Examples
    --------
    >>> mechanism("A", g=290, shift_inact=-5)
    <Mechanism A, g_A=290, shift_inact_A=-5>
    """
    path = _path_of(source)
    files = [] if path in mechanism_files().values() else [path]
    return _made(read_text(path), path, files, name, values)


def nmodl(path: str | Path, /, *, name: str | None = None, **values: float) -> Mechanism:
    """The density mechanism of one of NEURON's .mod files, with the meaning that it has there.

    This needs the extra ``thalnest[nmodl]``. Unlike in NEURON, a factor that INITIAL computes from
    parameters or the temperature follows them if they change during a run.

    Parameters
    ----------
    path
        The file, unedited.
    name
        In place of its SUFFIX. In a cell, its variables end in this name, as `gbar_kdr` does.
    **values
        Parameters and initial values, with the file's own names and units.

    Returns
    -------
    Mechanism
        For a `Compartment`, or for a composed cell's `adding`. The cell needs an area.

    Raises
    ------
    InputError
        With the line, if the file has something that cannot be translated rightly.
    """
    from thalnest.mechanisms.importer.source import read_mod
    from thalnest.mechanisms.importer.translation import translated

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"nmodl takes the path of a .mod file, not {path!r:.60}")
    if str(path).endswith(".nestml"):
        raise InputError(f"{path} is NESTML; load it with mechanism()")
    text = read_mod(or_kept_copy(Path(path)))
    return _made(translated(text), text.path, [text.path, *text.included], name, values)


def any_mechanism(source: str, values: Mapping[str, Any] = {}) -> Mechanism:
    """One that a command names: from the library, a .nestml file or a .mod file."""
    return (nmodl if source.lower().endswith(".mod") else mechanism)(source, **values)


def _path_of(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"mechanism takes a name or a path, not {source!r:.60}")
    if str(source).lower().endswith(".mod"):
        raise InputError(f"{source} is one of NEURON's files; load it with nmodl()")
    if str(source).endswith(".nestml"):
        return or_kept_copy(Path(source))
    library = {name.lower(): path for name, path in mechanism_files().items()}
    if str(source).lower() not in library:
        raise unknown("mechanism", str(source), mechanism_files(), in_full=True)
    return library[str(source).lower()]


def _made(
    text: str, path: Path, files: list[Path], name: str | None, values: dict[str, float]
) -> Mechanism:
    try:
        own_name = read_fragment(text).name
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    kept = tuple((each.name, each.read_bytes()) for each in files if is_model_file(each))
    return Mechanism(own_name, text, _files=kept).replace(name=name, **values)
