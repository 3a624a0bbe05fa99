"""Parameter values as they are typed on the command line."""

import tomllib
from collections.abc import Iterable
from typing import Any

from thalnest.errors import InputError
from thalnest.parameters import merged


def parse_value(text: str) -> Any:
    """A TOML value, or failing that a number or a bare word."""
    try:
        [value] = tomllib.loads(f"value = {text}").values()
    except ValueError:
        try:
            return float(text)
        except ValueError:
            return text.strip()
    return value


def split_assignment(option: str, text: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise InputError(f"{option} needs KEY=VALUE, as in {option} {example}, not {text!r}")
    return key.strip(), value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, text = split_assignment("--set", assignment, "duration=500")
        values = merged(values, {key: parse_value(text)})
    return values
