"""The folder of a sweep in progress: its plan, and a file for each finished batch."""

import json
import os
import shutil
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from thalnest.core.caller import overwrite_option, worded
from thalnest.core.errors import InputError, SimulationError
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
        self._write(self.folder / _WORK / "plan.json", {"format": _FORMAT, **asdict(self.plan)})
        if overwrite:
            self._overwriting_attempt.mkdir(exist_ok=True)

    def pending(self) -> list[int]:
        """The indices of the batches that are not saved yet."""
        saved = {path.stem for path in self._batches.glob("*.json")}
        return [index for index in range(self.plan.batch_count) if str(index) not in saved]

    def save(self, index: int, batch: Batch) -> None:
        """Writes a batch whole or not at all."""
        self._write(self._batches / f"{index}.json", vars(batch))

    def read(self, index: int) -> Batch:
        """The saved batch with this index."""
        path = self._batches / f"{index}.json"
        try:
            return Batch(**json.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise SimulationError(f"{path} is damaged; delete it and run the sweep again") from None

    def clear(self) -> None:
        """Deletes the plan and the batches."""
        shutil.rmtree(self.folder / _WORK, ignore_errors=True)
        for abandoned in self.folder.glob(".thalnest-*"):  # by a merge that was killed
            shutil.rmtree(abandoned, ignore_errors=True)

    def _write(self, path: Path, content: dict[str, Any]) -> None:
        partial = path.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("w") as file:
                json.dump(content, file, allow_nan=False)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            raise SimulationError(f"could not write {path}: {error.strerror}; {RESUME}") from error
