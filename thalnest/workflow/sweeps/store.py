"""The folder of a sweep in progress: its plan, and a file for each finished batch.

Any number of processes may work on one sweep, without locks. They save the same batches, and the
first to merge them takes the unfinished part away in one step. The others then find it finished.
"""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from thalnest.compiler.locks import exclusively
from thalnest.core.caller import overwrite_option, worded
from thalnest.core.errors import InputError, SimulationError, ThalnestError
from thalnest.results.checksums import check_summary, with_checksums
from thalnest.results.config import check_format
from thalnest.results.files import read_summary
from thalnest.results.folder import check_destination
from thalnest.workflow.sweeps.plan import Plan

_FORMAT = 2
_WORK = "unfinished"
RESUME = "finished batches are saved, and the same command resumes"


@dataclass(frozen=True)
class Batch:
    """What is kept of a finished batch."""

    outcomes: list[dict[str, float | None] | str]  # for each run, its measures or why it failed
    build_s: float  # wall time
    simulate_s: float


class Store:
    """Saves and finds the batches of one sweep, in a folder that need not exist yet."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self.plan = folder, plan
        # Named by the plan, so that not even a race between two sweeps can mix their batches.
        self._first_attempt = folder / _WORK / plan.identity
        self._overwriting_attempt = folder / _WORK / f"{plan.identity}-again"

    @property
    def _batches(self) -> Path:
        is_overwriting = self._overwriting_attempt.is_dir()
        return self._overwriting_attempt if is_overwriting else self._first_attempt

    @classmethod
    def existing(cls, folder: Path) -> "Store | None":
        """The unfinished sweep in a folder, if there is one."""
        path = folder / _WORK / "plan.json"
        if not path.is_file():
            return None
        try:
            stored = dict(json.loads(path.read_bytes()))
            check_format(path, stored.pop("format", None), _FORMAT)
            return cls(folder, Plan(**stored))
        except FileNotFoundError:  # it has just been merged
            return None
        except (json.JSONDecodeError, UnicodeError, TypeError):
            raise InputError(f"{path} is damaged; delete it and run the sweep again") from None

    def is_finished(self) -> bool:
        """Whether the folder holds the merged result of this very sweep."""
        if (self.folder / _WORK).is_dir() or not (self.folder / "summary.json").is_file():
            return False
        return read_summary(self.folder).get("identity") == self.plan.identity

    def check(self, overwrite: bool) -> None:
        """Refuses a folder that holds anything else, unless that may be overwritten."""
        try:
            check_destination(self.folder, overwrite)
        except InputError:
            if not (self.folder / _WORK).is_dir():  # asked last, as another shard may just begin
                raise
        earlier = Store.existing(self.folder)
        if earlier and earlier.plan.identity != self.plan.identity and not overwrite:
            now, before = self.plan.fingerprints, earlier.plan.fingerprints
            changed = next(name for name in now | before if now.get(name) != before.get(name))
            hint = worded("repeat that command", "repeat that call")
            if not earlier.plan.reseeds_repeats:
                hint += " with the thalnest that began it"
            raise InputError(
                f"{self.folder} holds an unfinished sweep that differs in its "
                f"{changed.replace('_', ' ')}; {hint} to resume it, "
                f"choose another folder, or discard it with {overwrite_option()}"
            )

    def begin(self, overwrite: bool) -> None:
        """Saves the plan. Overwriting ignores earlier batches, but not those of its own shards."""
        work, own = self.folder / _WORK, self._overwriting_attempt if overwrite else self._batches
        with self._writing(work / "plan.json"):
            own.mkdir(parents=True, exist_ok=True)
            _write(work / "plan.json", {"format": _FORMAT, **asdict(self.plan)})
        for batches in list(work.glob("*/")) if overwrite else ():
            if not batches.name.startswith(self.plan.identity):  # which also stops their sweep
                shutil.rmtree(batches, ignore_errors=True)

    @contextmanager
    def unless_finished(self) -> Iterator[None]:
        """What fails because another process has finished this sweep no longer matters."""
        try:
            yield
        except (ThalnestError, OSError):
            if not self.is_finished():
                raise

    @contextmanager
    def merging(self) -> Iterator[bool]:
        """Waits for any other merge, and yields whether the file system could tell of one."""
        with ExitStack() as stack:
            with self._writing(self.folder):
                is_alone = stack.enter_context(exclusively(self.folder / _WORK))
            self.require_own_plan()
            yield is_alone

    def require_own_plan(self) -> None:
        """Refuses to go on in a folder that this sweep no longer holds."""
        stored = Store.existing(self.folder)
        if not stored or stored.plan.identity != self.plan.identity:
            raise self._displaced()

    def pending(self) -> list[int]:
        """The indices of the batches that are not saved yet."""
        saved = set()
        with suppress(FileNotFoundError):
            saved = {path.stem for path in self._batches.iterdir() if path.suffix == ".json"}
        return [index for index in range(self.plan.batch_count) if str(index) not in saved]

    def save(self, index: int, batch: Batch) -> None:
        """Writes a batch whole or not at all."""
        with self._writing(path := self._batches / f"{index}.json"):
            _write(path, with_checksums(vars(batch), []))

    def read(self, index: int) -> Batch:
        """The saved batch with this index."""
        path = self._batches / f"{index}.json"
        try:
            check_summary(self.folder, stored := dict(json.loads(path.read_bytes())))
            return Batch(**{key: value for key, value in stored.items() if key != "checksums"})
        except (ValueError, TypeError, InputError):
            raise SimulationError(f"{path} is damaged; delete it and run the sweep again") from None

    def clear(self, is_alone: bool) -> None:
        """Deletes the plan and the batches, and if `is_alone` what killed merges have left."""
        leaving = self.folder / f".thalnest-{uuid.uuid4().hex}"
        with suppress(FileNotFoundError):
            (self.folder / _WORK).rename(leaving)
        for abandoned in list(self.folder.glob(".thalnest-*")) if is_alone else [leaving]:
            shutil.rmtree(abandoned, ignore_errors=True)

    @contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self._displaced() from None
        except OSError as error:
            raise SimulationError(f"could not write {path}: {error.strerror}; {RESUME}") from error

    def _displaced(self) -> SimulationError:
        return SimulationError(
            f"another sweep has taken over {self.folder}, or that was deleted; "
            "give each sweep a folder of its own"
        )


def _write(path: Path, content: dict[str, Any]) -> None:
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    with partial.open("w") as file:
        json.dump(content, file, allow_nan=False)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
