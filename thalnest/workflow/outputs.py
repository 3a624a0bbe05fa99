"""Saves, opens and draws results. None of this needs NEST."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest.core.errors import InputError, SimulationError, unknown
from thalnest.core.library import protocol_files
from thalnest.core.parameters import Row, flattened, rows
from thalnest.results.dataset import load_sweep, over_trials
from thalnest.results.files import read_result, read_summary, write_result
from thalnest.results.folder import check_destination, staged
from thalnest.results.result import Result
from thalnest.workflow.protocol import Protocol, load_protocol, protocol_from_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["load", "plot", "redraw", "save", "save_with"]


def load(path: str | Path) -> Result:
    """Open the output folder of a run. No code from it is run.

    Parameters
    ----------
    path : str or Path
        The folder, or any file in it. For the folder of a sweep, use `load_sweep`.

    Returns
    -------
    Result
        As `run` returned it.

    Examples
    --------
    >>> result = thalnest.run("cell/current-clamp", out="clamp")
    >>> thalnest.load("clamp").measures == result.measures
    True
    """
    return read_result(Path(path).parent if Path(path).is_file() else Path(path))


def plot(result: Result) -> "dict[str, Figure]":
    """Draw a result's figures. For a user's protocol this runs the stored copy of it.

    Parameters
    ----------
    result : Result
        From `run` or `load`.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        The protocol's figures, by name.

    Examples
    --------
    >>> result = thalnest.run("cell/current-clamp")
    >>> for name, figure in thalnest.plot(result).items():
    ...     figure.savefig(f"{name}.pdf")
    """
    _check_is_result(result, "plot")
    return _protocol_of(result).figures(result)


def save(result: Result, out: str | Path, *, overwrite: bool = False) -> None:
    """Write an output folder, with its figures and report.

    A result that came from `load` keeps the figures that it had: its stored protocol is not run.

    Parameters
    ----------
    result : Result
        From `run` or `load`.
    out : str or Path
        The folder to write.
    overwrite : bool
        Whether to replace an earlier result there.
    """
    _check_is_result(result, "save")
    check_destination(Path(out), overwrite)
    is_foreign = result.protocol_source is not None and result.stored_figures is not None
    save_with(None if is_foreign else _protocol_of(result), result, Path(out), overwrite)


def save_with(protocol: Protocol | None, result: Result, out: Path, overwrite: bool) -> None:
    """Write an output folder. The data are kept even if the protocol cannot draw them.

    Parameters
    ----------
    protocol : Protocol or None
        Draws the figures. With None, only the result's stored figures are written.
    result, out, overwrite
        As for `save`.
    """
    from thalnest.report.page import write_page

    content, failure = _content(protocol, result), None
    with staged(out, overwrite) as folder:
        write_result(result, folder)
        try:
            figures = protocol.figures(result) if protocol else result.stored_figures or {}
            write_page(folder, "run.html", figures, **content)
        except SimulationError as error:
            failure = error
            write_page(folder, "run.html", {}, **content)
    if failure:
        raise SimulationError(f"{failure} (the result is saved in {out}, without figures)")


def redraw(folder: Path) -> None:
    """Replace a result's figures and page, once all are drawn. The data are left alone.

    Parameters
    ----------
    folder : Path
        The output folder of a run or a sweep.
    """
    from thalnest.report.page import write_page
    from thalnest.report.sweeps import write_sweep_page

    summary = read_summary(folder)
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".thalnest-") as scratch:
            if "sweep" in summary:
                is_own = summary["protocol"].endswith(".py")
                description = "" if is_own else _built_in(summary["protocol"]).description
                write_sweep_page(
                    Path(scratch), over_trials(load_sweep(folder)), summary, description
                )
            else:
                protocol = _protocol_of(result := read_result(folder), folder)
                figures, content = protocol.figures(result), _content(protocol, result)
                write_page(Path(scratch), "run.html", figures, **content)
            for path in list(Path(scratch).iterdir()):
                path.replace(folder / path.name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; copy it elsewhere") from None


def _check_is_result(given: object, function: str) -> None:
    if not isinstance(given, Result):
        kind = type(given).__name__
        raise InputError(f"{function} takes the Result of run or load, not a {kind}")


def _content(protocol: Protocol | None, result: Result) -> dict[str, Any]:
    if protocol is None:
        bare = [Row(name, v, "", "", "", "") for name, v in flattened(result.parameters).items()]
        return {"result": result, "description": "", "rows": bare}
    described = list(rows(protocol.parameters(result.parameters)))
    return {"result": result, "description": protocol.description, "rows": described}


def _built_in(name: str) -> Protocol:
    """A name in a stored summary must never lead to a file."""
    if name not in protocol_files():
        raise unknown("protocol", name, protocol_files())
    return load_protocol(name)


def _protocol_of(result: Result, folder: Path = Path()) -> Protocol:
    if result.protocol_source is None:
        return _built_in(result.protocol)
    source = result.protocol_source.decode()
    return protocol_from_source(result.protocol, folder / result.protocol, source)
