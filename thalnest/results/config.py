"""config.toml: the settings and parameters that run a protocol again."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import flattened, merged
from thalnest.core.text import read_text

FORMAT = 2
_NONE = {"none": True}
_TYPES = {
    "format": int,
    "protocol": str,
    "seed": int,
    "solver": str,
    "scale": str,
    "threads": int,
    "parameters": dict,
    "unset": list,
    "sweep": dict,
}


def write_config(path: Path, config: dict[str, Any]) -> None:
    """Writes the protocol's name, the settings and the table "parameters" to a config file.

    TOML has no None, so the parameters with that value are listed as `unset`. Within a list, such
    as the axis of a sweep, it is written `{ none = true }`.
    """
    unset = [name for name, value in flattened(config["parameters"]).items() if value is None]
    table = _without_none({"format": FORMAT, "unset": unset or None, **config})
    path.write_text(tomli_w.dumps(table), encoding="utf-8")


def _without_none(value: Any, is_in_list: bool = False) -> Any:
    if isinstance(value, dict):
        kept = {key: each for key, each in value.items() if is_in_list or each is not None}
        return {key: _without_none(each, is_in_list) for key, each in kept.items()}
    if isinstance(value, list | tuple):
        return [_without_none(each, is_in_list=True) for each in value]
    return _NONE if value is None else value


def _with_none(value: Any) -> Any:
    if isinstance(value, dict):
        is_none = value.keys() == _NONE.keys() and value["none"] is True
        return None if is_none else {key: _with_none(each) for key, each in value.items()}
    return list(map(_with_none, value)) if isinstance(value, list) else value


def read_config(path: Path) -> dict[str, Any]:
    """The checked contents of a config file, as `write_config` takes them."""
    text = read_text(path)
    try:
        config = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_culprit(text, error)}") from None
    check_format(path, config.pop("format", FORMAT), FORMAT)
    for key, value in config.items():
        if key not in _TYPES:
            raise InputError(
                f"{path}: {unknown('key', key, _TYPES)} (parameters go in [parameters])"
            )
        if type(value) is not _TYPES[key]:
            kind = {int: "a whole number", str: "text in quotes", list: "a list", dict: "a table"}[
                _TYPES[key]
            ]
            raise InputError(f"{path}: {key} must be {kind}, not {value!r}")
    if "protocol" not in config:
        raise InputError(f'{path} names no protocol; add a first line protocol = "NAME"')
    stated = flattened(config.get("parameters", {}))
    config["parameters"] = merged(
        {}, stated | dict.fromkeys(_unset(config.pop("unset", []), stated))
    )
    return {key: _with_none(value) for key, value in config.items()}


def _unset(names: list[str], stated: Mapping[str, Any]) -> list[str]:
    return [name for name in names if name not in stated]


def _culprit(text: str, error: Exception) -> str:
    """Names a character that looks right and is not, such as a word processor's quote or space."""
    position = re.search(r"line (\d+), column (\d+)", str(error))
    found = text.split("\n")[int(position[1]) - 1][int(position[2]) - 1 :][:1] if position else ""
    if found.isascii():
        return ""
    return f"; retype the {unicodedata.name(found, 'character').lower()} there as plain text"


def check_format(path: Path, found: object, newest: int) -> None:
    """Refuses a file that states the format `found`, unless that is from 1 to `newest`."""
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: format must be a whole number from 1 to {newest}, not {found!r}")
    if found > newest:
        raise InputError(
            f"{path} has format {found!r}, and this thalnest reads up to {newest}; upgrade thalnest"
        )
