"""Parameter values as they are typed on the command line."""

import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from thalnest.core.errors import InputError
from thalnest.core.parameters import merged
from thalnest.workflow.sweeps.design import MOST_POINTS


def parse_value(text: str) -> Any:
    """The text as a TOML value, or failing that as a number or a bare word."""
    try:
        [value] = tomllib.loads(f"value = {text}").values()
    except ValueError:
        try:
            return float(text)
        except ValueError:
            return text.strip()
    return value


def split_assignment(option: str, text: str, example: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE. The flag `option` and an `example` word the error."""
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise InputError(f"{option} needs KEY=VALUE, as in {option} {example}, not {text!r}")
    return key.strip(), value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Each ``--set KEY=VALUE`` in one table. Dotted keys nest, and the last value of a key wins."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, text = split_assignment("--set", assignment, "duration=500")
        values = merged(values, {key: parse_value(text)})
    return values


def _split_commas(text: str) -> list[str]:
    """Splits the text at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    if not all(part.strip() for part in parts):
        raise InputError(f"{text!r} has an empty entry; remove the extra comma")
    return parts


def _numbers(text: str) -> list[Decimal] | None:
    """The numbers between colons, exactly as typed, so that 0:0.3:0.1 ends at 0.3."""
    try:
        numbers = [Decimal(part) for part in text.split(":")]
    except InvalidOperation:
        return None
    return numbers if len(numbers) > 1 and all(each.is_finite() for each in numbers) else None


def _range(key: str, numbers: list[Decimal]) -> list[Any]:
    if len(numbers) != 3 or not numbers[2] or (numbers[1] - numbers[0]) / numbers[2] < 0:
        raise InputError(f"--vary {key} needs START:STOP:STEP, with a step that leads to STOP")
    start, stop, step = numbers
    count = int((stop - start) / step) + 1
    if count > MOST_POINTS:
        raise InputError(f"--vary {key} has over {MOST_POINTS:,} values; take a larger step")
    kind = int if start == int(start) and step == int(step) else float
    return [kind(start + index * step) for index in range(count)]


def _by_key(option: str, texts: Iterable[str], example: str) -> dict[str, str]:
    pairs = [split_assignment(option, text, example) for text in texts]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{option} names a parameter twice; give all its values at once")
    return dict(pairs)


def parse_axes(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values of each ``--vary KEY=START:STOP:STEP`` or ``--vary KEY=V1,V2,...``."""
    return {
        key: _range(key, numbers) if (numbers := _numbers(text)) else _choices(text)
        for key, text in _by_key("--vary", texts, "cortical_rate=1,2,4").items()
    }


def _choices(text: str) -> list[Any]:
    return [parse_value(part) for part in _split_commas(text)]


def parse_distributions(texts: Iterable[str]) -> dict[str, Any]:
    """The limits of each ``--sample KEY=LOW:HIGH``, or the choices of ``KEY=V1,V2,...``."""
    distributions: dict[str, Any] = {}
    for key, text in _by_key("--sample", texts, "cortical_rate=1:10").items():
        match _numbers(text):
            case None:
                distributions[key] = _choices(text)
            case [low, high]:
                distributions[key] = {"low": float(low), "high": float(high)}
            case _:
                raise InputError(f"--sample {key} needs LOW:HIGH or V1,V2,..., not {text!r}")
    return distributions


def parse_point(text: str) -> dict[str, Any]:
    """The values of one ``--point KEY=VALUE,KEY=VALUE,...``."""
    entries = _by_key("--point", _split_commas(text), "state=sleep,cortical_rate=2")
    return {key: parse_value(value) for key, value in entries.items()}


def parse_shard(text: str) -> tuple[int, int]:
    """The index and the count in ``--shard I/N``."""
    found = re.fullmatch(r"(\d+)/(\d+)", text)
    if not found or int(found[1]) >= int(found[2]):
        raise InputError(f"--shard needs I/N with I from 0 to N - 1, as in 0/3, not {text!r}")
    return int(found[1]), int(found[2])
