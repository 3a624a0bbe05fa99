"""Saves, opens and draws results. None of this needs NEST."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalnest.errors import InputError, SimulationError
from thalnest.parameters import rows
from thalnest.protocol import Protocol, load_protocol, protocol_from_source
from thalnest.results.dataset import load_sweep, over_trials
from thalnest.results.files import read_result, read_summary, write_result
from thalnest.results.folder import check_destination, staged
from thalnest.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load(path: str | Path) -> Result:
    """Open an output folder. No code from it is run."""
    return read_result(Path(path).parent if Path(path).is_file() else Path(path))


def plot(result: Result) -> "dict[str, Figure]":
    """The protocol's figures, by name. For a user's protocol this runs the stored copy of it."""
    return _protocol_of(result).figures(result)


def save(result: Result, out: str | Path, *, overwrite: bool = False) -> None:
    """Write an output folder, with its figures and report."""
    check_destination(Path(out), overwrite)
    save_with(_protocol_of(result), result, Path(out), overwrite)


def save_with(protocol: Protocol | None, result: Result, out: Path, overwrite: bool) -> None:
    """The data are kept even if the protocol cannot draw them. With no protocol, only they are."""
    from thalnest.report.page import write_page

    content, failure = _content(protocol, result), None
    with staged(out, overwrite) as folder:
        write_result(result, folder)
        try:
            write_page(folder, "run.html", protocol.figures(result) if protocol else {}, **content)
        except SimulationError as error:
            failure = error
            write_page(folder, "run.html", {}, **content)
    if failure:
        raise SimulationError(f"{failure} (the result is saved in {out}, without figures)")


def redraw(folder: Path) -> None:
    """Only the figures and the page are replaced, and only once all are drawn."""
    from thalnest.report.page import write_page
    from thalnest.report.sweeps import write_sweep_page

    summary = read_summary(folder)
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".thalnest-") as scratch:
            if "sweep" in summary:
                is_own = summary["protocol"].endswith(".py")
                description = "" if is_own else load_protocol(summary["protocol"]).description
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


def _content(protocol: Protocol | None, result: Result) -> dict[str, Any]:
    return {
        "result": result,
        "description": protocol.description if protocol else "",
        "rows": list(rows(protocol.parameters(result.parameters))) if protocol else [],
    }


def _protocol_of(result: Result, folder: Path = Path()) -> Protocol:
    if result.protocol_source is None:
        return load_protocol(result.protocol)
    source = result.protocol_source.decode()
    return protocol_from_source(result.protocol, folder / result.protocol, source)
