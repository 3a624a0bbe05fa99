"""The declarations in a NESTML file, read from its text without NESTML's slow parser."""

import re
from collections import defaultdict
from dataclasses import dataclass

__all__ = [
    "Declaration",
    "declarations",
    "header",
    "kernel_variables",
    "model_name",
    "names_in",
    "names_in_functions",
    "nest_name",
    "post_ports",
]

_BLOCK = re.compile(r"\s*(\w+)[^=#]*:\s*(#.*)?")
_VARIABLE = re.compile(
    r"\s*(?:recordable\s+)?(?P<names>[\w$']+(?:\s*,\s*[\w$']+)*)\s+(?P<unit>[^=#]+?)\s*"
    r"(?:=\s*(?P<value>[^#]*?))?\s*(?:\[\[(?P<guard>[^#]*)\]\])?\s*(?:@[\w:]+\s*)*;?\s*"
    r"(?:#\s*(?P<comment>.*?)\s*)?"
)
_RECORDABLE = re.compile(
    r"\s*recordable\s+inline\s+(?P<names>[\w$]+)\s+(?P<unit>[^=#]+?)\s*=\s*(?P<value>[^#]*?)\s*"
    r"(?:#\s*(?P<comment>.*))?"
)
_PORT = re.compile(r"\s*(?P<names>\w+)\s*(?P<unit>\S*?)\s*<-\s*(?P<value>[^#]*?)\s*(#.*)?")
_PATTERNS = {
    **dict.fromkeys(("state", "parameters", "internals"), _VARIABLE),
    "input": _PORT,
    "equations": _RECORDABLE,
}
_CONTINUED_LINE = re.compile(r"^([^#\n]*?)[ \t]*\\[ \t]*\n[ \t]*", re.MULTILINE)
_FUNCTION = re.compile(
    r"^(?P<indent>[ \t]*)function\s+(?P<name>\w+)\s*\((?P<arguments>.*)"
    r"(?P<body>(?:\n(?:(?P=indent)[ \t].*|[ \t]*$))*)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Declaration:
    """A variable or an input port, in the words of its file. What it lacks is "".

    Attributes
    ----------
    name
        With its primes, as in ``x'``.
    unit
        Its type: a unit, or ``real``, ``integer`` or ``boolean``.
    value
        The formula of its default. For a port, its kind.
    guard
        The condition between ``[[`` and ``]]``.
    comment
        The comment at the end of its line.
    """

    name: str
    unit: str
    value: str
    guard: str
    comment: str


def nest_name(declared: str) -> str:
    """The name by which NEST knows a variable.

    Parameters
    ----------
    declared
        Its name in NESTML. The derivative ``x'`` becomes ``x__d``.
    """
    return declared.replace("'", "__d")


def model_name(source: str) -> str:
    """The name in the line ``model NAME:``, or "" if there is none.

    Parameters
    ----------
    source
        The text of a NESTML file.
    """
    found = re.search(r"^\s*model\s+(\w+)\s*:", source, re.MULTILINE)
    return found[1] if found else ""


def header(source: str) -> tuple[str, str]:
    """The summary in a first line ``# NAME - SUMMARY``, and the rest of the opening comment.

    Parameters
    ----------
    source
        The text of a NESTML file.
    """
    comment = "".join(re.findall(r"\A\s*((?:#.*\n)+)", source))
    text = re.sub(r"^# ?", "", comment, flags=re.MULTILINE)
    title = re.match(r"\s*\w+ - (.*?)\.?\n(?:#+\n)?", text)
    return (title[1], text[title.end() :]) if title else ("", text)


def declarations(source: str) -> dict[str, list[Declaration]]:
    """What a model declares, in the order of its text.

    Parameters
    ----------
    source
        The text of a NESTML file.

    Returns
    -------
    dict
        A list for each of the blocks "state", "parameters", "internals" and "input", and for the
        recordable "equations".
    """
    found: dict[str, list[Declaration]] = defaultdict(list)
    block = ""
    for line in _CONTINUED_LINE.sub(r"\1 ", source).splitlines():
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


def post_ports(source: str) -> list[str]:
    """The ports by which a synapse hears its target's spikes: those with "post" in their names.

    Parameters
    ----------
    source
        The text of a NESTML file.
    """
    ports = [each.name for each in declarations(source)["input"] if "spike" in each.value]
    return [name for name in ports if "post" in name.lower() and len(ports) > 1]


def kernel_variables(source: str) -> set[str]:
    """The variables that a model's kernels define, without their primes.

    Parameters
    ----------
    source
        The text of a NESTML file.
    """
    code = _CONTINUED_LINE.sub(r"\1 ", re.sub(r"#.*", "", source))
    kernels = re.findall(r"^\s*kernel\s((?:.*,\s*\n)*.*)", code, re.MULTILINE)
    return set(re.findall(r"(?:^|,)\s*([\w$]+)'*\s*=(?!=)", ",".join(kernels)))


def names_in(code: str) -> set[str]:
    """The variables, functions and units that some code mentions, as `nest_name` gives them.

    Parameters
    ----------
    code
        NESTML without comments.
    """
    return set(map(nest_name, re.findall(r"(?<![\w.$])[A-Za-z_$][\w$]*'*", code)))


def names_in_functions(source: str) -> dict[str, set[str]]:
    """For each function of a model, the names that it mentions besides its arguments.

    Parameters
    ----------
    source
        The text of a NESTML file.
    """
    return {
        function["name"]: names_in(function["body"]) - names_in(function["arguments"])
        for function in _FUNCTION.finditer(re.sub(r"#.*", "", source))
    }
