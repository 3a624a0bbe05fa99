"""Runs the papers' protocols into one folder, and draws up the scoreboard of their claims."""

import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thalnest import __version__
from thalnest.core import launcher
from thalnest.core.errors import InputError, unknown
from thalnest.core.library import protocol_files
from thalnest.core.progress import progress_bar
from thalnest.papers.catalogue import CITATIONS
from thalnest.results.files import read_summary
from thalnest.results.folder import check_destination
from thalnest.workflow.job import Settings
from thalnest.workflow.protocol import Protocol, load_protocol
from thalnest.workflow.stages import Sweep
from thalnest.workflow.sweeps.design import canonical, storable

SCOREBOARD = "index.html"


@dataclass(frozen=True)
class Entry:
    """One protocol on the scoreboard."""

    name: str
    description: str
    folder: Path
    summary: Mapping[str, Any]  # its summary.json; empty after an error
    error: str

    @property
    def claims(self) -> list[dict[str, Any]]:
        """Its claims, as summary.json holds them."""
        return list(self.summary.get("claims", []))


def reproduce(
    paper: str | None, out: Path, settings: Settings, workers: int, overwrite: bool
) -> list[Entry]:
    """Run the protocols of one paper, or of all, and write the scoreboard. The same call resumes.

    `out` gets the scoreboard and a folder for each protocol.
    """
    from thalnest.report.scoreboard import write_scoreboard

    if paper and paper not in CITATIONS:
        raise unknown("paper", paper, CITATIONS)
    if launcher.rank_count() > 1:
        raise InputError("reproduce does not use MPI; start it once, with --workers")
    names = [
        name for name in protocol_files() if name.split("/")[0] in ([paper] if paper else CITATIONS)
    ]
    names = [name for name in names if getattr(load_protocol(name).module, "IS_REPRODUCED", True)]
    folders = {name: out / name.replace("/", "-") for name in names}
    protocols = list(map(load_protocol, names))
    pending = [
        each for each in protocols if overwrite or not _is_done(folders[each.name], settings)
    ]
    for protocol in pending:
        check_destination(folders[protocol.name], overwrite=True)

    studies = [each for each in pending if _sweeps_of(each, settings.scale)]
    sweeping_anew = _first_to_ask_for_a_sweep(studies, settings.scale) if overwrite else set()

    def run(protocol: Protocol, its_workers: int) -> tuple[str, str]:
        options = settings.model_dump() | {"workers": its_workers, "out": folders[protocol.name]}
        command = [sys.executable, "-m", "thalnest", "run", protocol.name, "--overwrite"]
        command += [f"--{key}={value}" for key, value in options.items()]
        if protocol.name not in sweeping_anew:
            command.append("--keep-sweeps")
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return protocol.name, _error_of(done.returncode, done.stderr)

    errors: dict[str, str] = {}
    with progress_bar("Reproducing", len(pending)) as advance:
        # Studies share their sweeps, so they take turns, each with all the workers.
        for are_studies, at_once, each in ((False, workers, 1), (True, 1, workers)):
            pool = ThreadPoolExecutor(at_once)
            try:
                chosen = [p for p in pending if (p in studies) == are_studies]
                for done in as_completed([pool.submit(run, protocol, each) for protocol in chosen]):
                    errors.update([done.result()])
                    advance(1)
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
    entries = [_entry(each, folders[each.name], errors.get(each.name, "")) for each in protocols]
    write_scoreboard(out / SCOREBOARD, entries, CITATIONS, settings.model_dump())
    return entries


def _error_of(status: int, printed: str) -> str:
    """A claim that fails gives status 1 too, but no message. A warning is none."""
    messages = [line for line in printed.splitlines() if not line.startswith("thalnest: warning:")]
    if status and messages:
        return messages[-1]
    return f"it ended with status {status}" * (status not in (0, 1))


def _sweeps_of(protocol: Protocol, scale: str) -> tuple[Sweep, ...]:
    return protocol.experiment(protocol.parameters({}, scale)).sweeps


def _first_to_ask_for_a_sweep(protocols: list[Protocol], scale: str) -> set[str]:
    """The protocols that are the first to need some sweep. The others reuse what those ran."""
    first: dict[str, str] = {}
    for protocol in protocols:
        for sweep in _sweeps_of(protocol, scale):
            content = vars(sweep) | {"name": None}
            first.setdefault(canonical(storable(content)), protocol.name)
    return set(first.values())


def _is_done(folder: Path, settings: Settings) -> bool:
    if not (folder / "summary.json").exists():
        return False
    summary = read_summary(folder)
    stored = summary | {"version": summary["versions"]["thalnest"]}
    for key, value in (settings.model_dump() | {"version": __version__}).items():
        if stored[key] != value:
            raise InputError(
                f"{folder} was run with the {key} {stored[key]}; "
                "choose another --out, or --overwrite"
            )
    return bool(summary["measures"])  # recordings are kept even if measuring them fails


def _entry(protocol: Protocol, folder: Path, error: str) -> Entry:
    summary = read_summary(folder) if (folder / "summary.json").exists() and not error else {}
    return Entry(protocol.name, protocol.description, folder, summary, error)
