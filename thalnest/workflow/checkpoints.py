"""Saves a session with all that tells it from another, and opens only a checkpoint that fits."""

import hashlib
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import thalnest
from thalnest.circuits import Circuit
from thalnest.circuits.plain_data import circuit_data, differences
from thalnest.compiler import cpu
from thalnest.core import launcher
from thalnest.core.errors import InputError, ThalnestError, warn
from thalnest.engine.kernel import ranks
from thalnest.engine.session import Session
from thalnest.results import checkpoint_files as files
from thalnest.workflow.job import Settings, versions

_PACKAGES_THAT_SIMULATE = ("circuits", "compiler", "engine", "nestml")


@dataclass(frozen=True)
class Checkpoint:
    folder: Path
    header: Mapping[str, Any]
    state: Any  # of this rank

    @property
    def settings(self) -> Settings:
        return Settings(seed=self.header["seed"], threads=self.header["threads"])

    def restore(self, session: Session) -> None:
        """Into a session that has just been built."""
        with ranks.failing_together():
            built = session.instances[0].function_results
            for what, _, _ in differences(self.state["functions"], built):
                raise InputError(
                    f"the checkpoint in {self.folder} is of another circuit: a function gave other "
                    f"values for {what}; draw its random numbers with a fixed seed"
                )
        session.restore(self.state["session"])


def save_checkpoint(session: Session, settings: Settings, folder: Path, **notes: Any) -> None:
    """All ranks must call this. The `notes` go into the header."""
    [instance] = session.instances
    with ranks.failing_together():
        if launcher.rank() == 0:
            files.prepare_folder(folder)
    token = ranks.gather_everywhere(uuid.uuid4().hex[:12])[0]
    state = {"session": session.state(), "functions": instance.function_results}
    try:
        with ranks.failing_together():
            written = files.write_state(folder, token, launcher.rank(), state)
    except ThalnestError:
        files.remove_unfinished(folder, token)
        raise
    header = {
        "release": _release(),
        "processor": cpu.usable_levels()[0],
        "is_live": session.is_live,
        "time": session.time,
        **settings.model_dump(include={"seed", "threads"}),
        "ranks": launcher.rank_count(),
        "files": dict(ranks.gather_everywhere(written)),
        **notes,
    }
    with ranks.failing_together():
        if launcher.rank() == 0:
            files.write_header(folder, token, header | {"circuit": circuit_data(instance.circuit)})


def open_checkpoint(folder: Path, circuit: Circuit, settings: Settings | None) -> Checkpoint:
    """Without `settings` it must be of a live run, which takes them from the checkpoint."""
    with ranks.failing_together():
        header = files.read_header(folder)
        if difference := _difference(header, circuit, settings):
            raise InputError(f"the checkpoint in {folder} {difference}")
        state = files.read_state(folder, header, launcher.rank())
    if launcher.rank() == 0 and header["processor"] != (level := cpu.usable_levels()[0]):
        warn(
            f"the checkpoint was computed with {header['processor']} instructions, and goes on "
            f"with {level}; rounding may differ, and with it later spikes. THALNEST_CPU sets them"
        )
    return Checkpoint(folder, header, state)


def _difference(header: Mapping[str, Any], circuit: Circuit, settings: Settings | None) -> str:
    for name, then, now in differences(header.get("release"), _release()):
        return (
            f"is of another release: its {name or 'release'} is {then}, and here it is {now}; "
            "resume it with the software that saved it"
        )
    if header["is_live"] != (settings is None):
        if header["is_live"]:
            return "is of a live run; open it with thalnest.resume"
        return "is of a protocol's run; go on with the command that began it"
    asked = settings.model_dump(include={"seed", "threads"}) if settings else {}
    for name, now in ({"ranks": launcher.rank_count()} | asked).items():
        if header[name] != now:
            return f"has {name} = {header[name]}, and this run has {now}; use the same"
    # A live run may go on beyond its duration, which therefore makes no difference.
    free = {"duration": header["circuit"]["duration"]} if header["is_live"] else {}
    for path, then, now in differences(header["circuit"], circuit_data(circuit) | free):
        cure = "; resume the one that was saved, and then change it with live.set or live.add"
        return f"is of another circuit: {_contrast(path, then, now)}{cure if free else ''}"
    return ""


def _contrast(path: str, then: Any, now: Any) -> str:
    if path.startswith("models."):
        return f"the text of the model {path.removeprefix('models.')} has changed"
    return f"{path} was {_brief(then)}, and is now {_brief(now)}"


def _brief(value: Any) -> str:
    if isinstance(value, dict) and (kind := value.get("kind") or value.get("shape")):
        return f"a {kind}"
    return f"{value!s:.60}"


@cache
def _release() -> dict[str, str]:
    """The version number alone would not tell two builds of one version apart."""
    digest, root = hashlib.sha256(), Path(thalnest.__file__).parent
    for package in _PACKAGES_THAT_SIMULATE:
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".h", ".cpp"):
                digest.update(path.read_bytes())
    packages = {f"{name} version": v for name, v in versions().items() if name != "python"}
    return packages | {"thalnest build": digest.hexdigest()[:12]}
