"""A result as files: summary.json, config.toml and data.h5. A bare recording has no config."""

import errno
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from thalnest.core.errors import InputError
from thalnest.core.library import is_model_file
from thalnest.results.checksums import check_files, check_summary
from thalnest.results.claims import Claim
from thalnest.results.config import check_format, write_config
from thalnest.results.migration import migrated
from thalnest.results.provenance import read_provenance, write_provenance
from thalnest.results.recording import Recording
from thalnest.results.result import Result
from thalnest.results.sonata import read_recording, write_recording

FORMAT = 2  # of a sweep
RESULT_FORMAT = 4  # of a run or a recording
PROTOCOL_COPY = "protocol.py"
_SETTINGS = ("seed", "solver", "scale", "threads")
_SUMMARY = ("protocol", "parameters", *_SETTINGS, "ranks", "versions", "timing", "measures")


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_result(result: Result, folder: Path) -> None:
    summary = {key: getattr(result, key) for key in _SUMMARY} | {"units": dict(result.units)}
    claims = [asdict(claim) | {"status": claim.status} for claim in result.claims]
    write_json(folder / "summary.json", {"format": RESULT_FORMAT, **summary, "claims": claims})

    config = {key: getattr(result, key) for key in ("protocol", *_SETTINGS, "parameters")}
    config["threads"] *= result.ranks  # the spikes depend on this product alone
    if result.protocol_source is not None:
        (folder / PROTOCOL_COPY).write_bytes(result.protocol_source)
        config["protocol"] = PROTOCOL_COPY
    for name, source in result.model_sources.items():
        (folder / name).write_bytes(source)
    write_config(folder / "config.toml", config)
    write_recording(folder / "data.h5", result)
    write_provenance(folder, result.provenance)


def write_bare_recording(recording: Recording, folder: Path, versions: dict[str, str]) -> None:
    summary = {"format": RESULT_FORMAT, "recording": True, "versions": versions}
    write_json(folder / "summary.json", summary)
    write_recording(folder / "data.h5", recording)
    write_provenance(folder, recording.provenance)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if not path.is_file():
        raise InputError(f"{folder} holds no result; name a folder that has a summary.json")
    try:
        summary = dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise unreadable(folder, error) from error
    check_format(path, summary.get("format"), FORMAT if "sweep" in summary else RESULT_FORMAT)
    check_summary(folder, summary)
    return summary


def check_if_result(folder: Path) -> None:
    """Verifies the checksums, if the folder is a result of ours that has them."""
    path = folder / "summary.json"
    if path.is_file() and b'"checksums"' in (text := path.read_bytes()) and b'"thalnest"' in text:
        check_files(folder, read_summary(folder))


def unreadable(folder: Path, error: Exception) -> InputError:
    """A result is called damaged only if the fault lies with its files, and not with the system."""
    if isinstance(error, InputError):
        return InputError(str(error))
    if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT, errno.EINVAL):
        return InputError(f"cannot read the result in {folder}: {error.strerror}")
    return InputError(f"the result in {folder} is damaged ({error!r:.120}); run it again")


def read_result(folder: Path) -> Result | Recording:
    summary, copy = read_summary(folder), folder / PROTOCOL_COPY
    if "sweep" in summary:
        raise InputError(f"{folder} holds a sweep; open it with thalnest.load_sweep")
    try:
        check_files(folder, summary)
        provenance = read_provenance(folder, summary.get("files", ()))
        recording = replace(read_recording(folder / "data.h5"), provenance=provenance)
        if summary.get("recording"):
            return recording
        result = Result(
            **{key: summary[key] for key in _SUMMARY},
            units=summary.get("units", {}),
            claims=[
                Claim(**{key: value for key, value in claim.items() if key != "status"})
                for claim in summary["claims"]
            ],
            **vars(recording),
            protocol_source=copy.read_bytes() if summary["protocol"].endswith(".py") else None,
            model_sources={
                path.name: path.read_bytes()
                for path in filter(is_model_file, folder.iterdir())
                if path.suffix == ".nestml" or path.name in summary.get("files", ())
            },
            stored_figures={
                path.stem: path.read_bytes()
                for path in sorted(folder.glob("*.png"))
                if path.name in summary.get("files", [path.name])
            },
        )
    except (OSError, KeyError, TypeError, ValueError, AttributeError) as error:
        raise unreadable(folder, error) from error
    return migrated(result, summary["format"])
