"""What to run: a protocol, its parameter values and the settings, from a name, file or config."""

import hashlib
import importlib.metadata
import os
import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from thalnest import __version__
from thalnest.compiler.toolchain import find_nest
from thalnest.core import launcher
from thalnest.core.errors import InputError
from thalnest.core.parameters import Parameters, flattened, merged, parameter
from thalnest.results.config import read_config
from thalnest.workflow.protocol import Protocol, load_protocol


class Settings(Parameters):
    """What every run has beside its protocol's parameters, as `run` describes them."""

    seed: int = parameter(1, "", "Seed of the wiring and the inputs", ge=0, lt=2**63)
    threads: int = parameter(1, "", "Threads of each process", ge=1, le=1024)
    solver: Literal["fast", "reference"] = parameter("fast", "", "Generated code to use")
    scale: Literal["quick", "paper"] = parameter("quick", "", "Size of the experiment")


@dataclass(frozen=True)
class Job:
    """A protocol with the values and settings that were chosen for it."""

    protocol: Protocol
    values: dict[str, Any]  # only those given, so that derived defaults can follow them
    settings: Settings
    sweep: dict[str, Any] = field(default_factory=dict)  # a config file's table [sweep]
    config_folder: Path | None = None  # if it came from a config file

    def parameters(self, changes: Mapping[str, Any] | None = None) -> Parameters:
        """The checked parameters, with any `changes`, such as a sweep's point, laid over them."""
        return self.protocol.parameters(merged(self.values, changes or {}), self.settings.scale)

    def digest(self) -> str:
        """Equal for jobs with equal values and settings."""
        stated = self.parameters().model_dump_json() + self.settings.model_dump_json()
        return hashlib.sha256(stated.encode()).hexdigest()[:8]


def make_job(name: str | Path, values: Mapping[str, Any], **settings: Any) -> Job:
    """Load a protocol, or a config file whose values and settings those given here override.

    `settings` are fields of `Settings`, and None counts as not given.
    """
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"name a protocol or its file, not {name!r:.60}; for a Circuit, use simulate"
        )
    given = {key: value for key, value in settings.items() if value is not None}
    if Path(name).suffix.lower() != ".toml":
        return Job(load_protocol(name), merged({}, values), Settings(**given))

    config = read_config(Path(name))
    named, stored, sweep = config.pop("protocol"), config.pop("parameters"), config.pop("sweep", {})
    protocol = load_protocol(Path(name).parent / named if named.endswith(".py") else named)
    if "scale" in config and given.get("scale", config["scale"]) != config["scale"]:
        # A stored config spells out the values of its own scale, which must now give way.
        scaled = flattened(protocol.paper_scale)
        stored = merged({}, {key: v for key, v in flattened(stored).items() if key not in scaled})
    stored = {key: _beside(Path(name), value) for key, value in stored.items()}
    threads_of_all_ranks = config.get("threads", 1)
    if not sweep and threads_of_all_ranks % launcher.rank_count() == 0:
        config["threads"] = threads_of_all_ranks // launcher.rank_count()
    chosen = Settings(**config | given)
    return Job(protocol, merged(stored, values), chosen, sweep, Path(name).parent)


def _beside(config: Path, value: Any) -> Any:
    """A config's paths are relative to the config."""
    if isinstance(value, list):
        return [_beside(config, each) for each in value]
    if isinstance(value, dict) and "file" in value:
        return value | {"file": _beside(config, value["file"])}
    looks_like_path = isinstance(value, str) and len(value) < 255 and re.search(r"[./]\w", value)
    exists = looks_like_path and os.path.lexists(config.parent / value)
    return str((config.parent / value).absolute()) if exists else value


def versions() -> dict[str, str]:
    """The versions of thalnest, NESTML, NumPy, NEST and Python, by name."""
    # An editable install's metadata keeps the version that thalnest had when it was installed.
    packages = {"thalnest": __version__}
    packages |= {name: importlib.metadata.version(name) for name in ("nestml", "numpy")}
    return packages | {"nest": find_nest().version, "python": platform.python_version()}
