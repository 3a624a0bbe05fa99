"""The declarations in a NESTML file, read from its text without NESTML's slow parser."""

import re
from collections import defaultdict
from dataclasses import dataclass

_BLOCK = re.compile(r"\s*(\w+)[^=#]*:\s*(#.*)?")
_VARIABLE = re.compile(
    r"\s*(?:recordable\s+)?(?P<names>[\w$']+(?:\s*,\s*[\w$']+)*)\s+(?P<unit>[^=#]+?)\s*"
    r"(?:=\s*(?P<value>[^#]*?))?\s*(?:\[\[(?P<guard>.*)\]\])?\s*(?:@\w+\s*)?(?:#\s*(?P<comment>.*))?"
)
_RECORDABLE = re.compile(
    r"\s*recordable\s+inline\s+(?P<names>[\w$]+)\s+(?P<unit>[^=#]+?)\s*=\s*(?P<value>[^#]*?)\s*"
    r"(?:#\s*(?P<comment>.*))?"
)
_PORT = re.compile(r"\s*(?P<names>\w+)\s*(?P<unit>\S*?)\s*<-\s*(?P<value>[^#]*?)\s*(#.*)?")
_PATTERNS = {"state": _VARIABLE, "parameters": _VARIABLE, "input": _PORT, "equations": _RECORDABLE}


@dataclass(frozen=True)
class Declaration:
    name: str
    unit: str
    value: str  # for a port, its kind
    guard: str
    comment: str


def nest_name(declared: str) -> str:
    """NEST knows the derivative x' as x__d."""
    return declared.replace("'", "__d")


def declarations(source: str) -> dict[str, list[Declaration]]:
    """Those of the blocks "state", "parameters" and "input", and the recordable "equations"."""
    found: dict[str, list[Declaration]] = defaultdict(list)
    block = ""
    for line in source.splitlines():
        if heading := _BLOCK.fullmatch(line):
            block = heading[1]
        elif block in _PATTERNS and (match := _PATTERNS[block].fullmatch(line)):
            parts = [
                match.groupdict().get(key) or "" for key in ("unit", "value", "guard", "comment")
            ]
            found[block] += [
                Declaration(name.strip(), *parts) for name in match["names"].split(",")
            ]
    return found
