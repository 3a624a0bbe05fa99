"""Saves, opens and draws results and recordings. None of this needs NEST."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest import __version__
from thalnest.core import launcher
from thalnest.core.errors import InputError, SimulationError, unknown
from thalnest.core.library import protocol_files
from thalnest.core.parameters import Row, flattened, rows
from thalnest.results.dataset import load_sweep, over_trials
from thalnest.results.files import read_result, read_summary, write_bare_recording, write_result
from thalnest.results.finiteness import not_finite
from thalnest.results.folder import check_destination, replace_files, staged
from thalnest.results.overview import contents, period
from thalnest.results.recording import Recording
from thalnest.results.result import Result
from thalnest.results.scratch import scratch_folder
from thalnest.workflow.protocol import Protocol, load_protocol, protocol_from_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load(path: str | Path) -> Result | Recording:
    """Open the output folder of a run, or a saved recording. No code from it is run.

    Parameters
    ----------
    path : str or Path
        The folder, or any file in it. For the folder of a sweep, use `load_sweep`.

    Returns
    -------
    Result or Recording
        As `run` or `simulate` returned it.

    Examples
    --------
    >>> result = thalnest.run("cell/current-clamp", out="clamp")
    >>> thalnest.load("clamp").measures == result.measures
    True
    """
    return read_result(Path(path).parent if Path(path).is_file() else Path(path))


def plot(result: Result | Recording) -> "dict[str, Figure]":
    """Draw a result or a recording. For a user's protocol this runs the stored copy of it.

    Parameters
    ----------
    result : Result or Recording
        From `run`, `simulate` or `load`.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        By name: a result's are its protocol's, and a recording's follow from what it holds.
        A notebook shows them all.

    Examples
    --------
    >>> result = thalnest.run("cell/current-clamp")
    >>> for name, figure in thalnest.plot(result).items():
    ...     figure.savefig(f"{name}.pdf")
    """
    from thalnest.report.inline import Figures
    from thalnest.report.recordings import recording_figures

    _check(result, "plot")
    if isinstance(result, Recording):
        return Figures(recording_figures(result))
    return Figures(_protocol_of(result).figures(result))


def save(result: Result | Recording, out: str | Path, *, overwrite: bool = False) -> None:
    """Write an output folder, with its figures and report.

    A result that came from `load` keeps the figures that it had: its stored protocol is not run.
    Of ranks that have simulated together, only rank 0 writes.

    Parameters
    ----------
    result : Result or Recording
        From `run`, `simulate` or `load`.
    out : str or Path
        The folder to write.
    overwrite : bool
        Whether to replace an earlier result there.
    """
    _check(result, "save")
    if launcher.rank() > 0 and launcher.simulated_together.is_set():
        return
    check_destination(Path(out), overwrite)
    if isinstance(result, Recording):
        _save_recording(result, Path(out), overwrite)
        return
    is_foreign = result.protocol_source is not None and result.stored_figures is not None
    save_with(None if is_foreign else _protocol_of(result), result, Path(out), overwrite)


def save_with(protocol: Protocol | None, result: Result, out: Path, overwrite: bool) -> None:
    """Write an output folder. The data are kept even if the protocol cannot draw them.

    Without a protocol, only the result's stored figures are written.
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


def _save_recording(recording: Recording, out: Path, overwrite: bool) -> None:
    from thalnest.report.recordings import recording_figures

    failure, versions = None, {"thalnest": __version__}
    with staged(out, overwrite) as folder:
        write_bare_recording(recording, folder, versions)
        try:
            _write_recording_page(folder, recording, recording_figures(recording), versions)
        except Exception as error:  # a long run's data matter more than any figure
            failure = error
            _write_recording_page(folder, recording, {}, versions)
    if failure:
        raise SimulationError(
            f"{failure} (the recording is saved in {out}, without figures)"
        ) from failure


def _write_recording_page(
    folder: Path, recording: Recording, figures: "dict[str, Figure]", versions: dict[str, str]
) -> None:
    from thalnest.report.page import write_page

    heading = {"protocol": f"A recording of {period(recording)}", "versions": versions}
    content = {"result": heading, "description": "", "rows": contents(recording)}
    write_page(folder, "recording.html", figures, provenance=recording.provenance, **content)


def redraw(folder: Path) -> None:
    """Replace the figures and page of a run, recording or sweep. The data are left alone."""
    from thalnest.report.page import write_page
    from thalnest.report.sweeps import write_sweep_page

    summary = read_summary(folder)
    try:
        with scratch_folder(folder) as scratch:
            if "sweep" in summary:
                is_own = summary["protocol"].endswith(".py")
                description = "" if is_own else _built_in(summary["protocol"]).description
                write_sweep_page(scratch, over_trials(load_sweep(folder)), summary, description)
            elif isinstance(result := read_result(folder), Recording):
                versions = summary.get("versions", {})
                _write_recording_page(scratch, result, plot(result), versions)
            else:
                protocol = _protocol_of(result, folder)
                figures, content = protocol.figures(result), _content(protocol, result)
                write_page(scratch, "run.html", figures, **content)
            replace_files(scratch, folder, summary)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; copy it elsewhere") from None


def _check(given: object, function: str) -> None:
    if not isinstance(given, Result | Recording):
        raise InputError(
            f"{function} takes the Result of run or the Recording of simulate, "
            f"not a {type(given).__name__}"
        )
    if isinstance(given, Recording):
        if not contents(given):
            raise InputError(f"the recording is empty; {function} one that simulate returned")
        if where := not_finite(given):
            raise InputError(f"there is NaN or infinity in {where}; remove or replace it")


def _content(protocol: Protocol | None, result: Result) -> dict[str, Any]:
    shared = {"result": result, "provenance": result.provenance}
    if protocol is None:
        bare = [Row(name, v, "", "", "", "") for name, v in flattened(result.parameters).items()]
        return shared | {"description": "", "rows": bare}
    described = list(rows(protocol.parameters(result.parameters)))
    return shared | {"description": protocol.description, "rows": described}


def _built_in(name: str) -> Protocol:
    """Loads only built-in protocols, since a name in a stored summary must never run a file."""
    if name not in protocol_files():
        raise unknown("protocol", name, protocol_files())
    return load_protocol(name)


def _protocol_of(result: Result, folder: Path = Path()) -> Protocol:
    if result.protocol_source is None:
        return _built_in(result.protocol)
    source = result.protocol_source.decode()
    return protocol_from_source(result.protocol, folder / result.protocol, source)
