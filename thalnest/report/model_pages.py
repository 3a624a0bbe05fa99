"""A reference page in Markdown, from a built-in model's NESTML file."""

import re
from itertools import takewhile

from thalnest.core.declarations import declarations

_COLUMNS = {
    "parameters": ("Parameters", "Name | Unit | Default | Condition | Meaning"),
    "state": ("State", "Name | Unit | Start | Condition | Meaning"),
    "input": ("Input ports", "Name | Unit | Kind"),
}


def model_page(source: str) -> str:
    title, _, *header = (
        line[2:] for line in takewhile(lambda s: s[:1] == "#", source.splitlines())
    )
    name, _, summary = title.partition(" - ")
    parts = [f"# {name}", f"{summary}. This page is generated from `{name}.nestml`."]
    parts.append(_markdown("\n".join(header)))
    blocks = declarations(source)
    for block, (heading, columns) in _COLUMNS.items():
        width = columns.count("|") + 1
        rows = [
            [
                f"`{d.name}`",
                d.unit,
                d.value and f"`{d.value}`",
                d.guard and f"`{d.guard}`",
                d.comment,
            ]
            for d in blocks[block]
        ]
        lines = [columns, " | ".join(["---"] * width), *(" | ".join(row[:width]) for row in rows)]
        parts += [f"## {heading}", "\n".join(f"| {line} |" for line in lines)]
    if recordables := re.findall(r"recordable inline (\w+)", source):
        parts.append(
            "Recordable besides the state: " + ", ".join(f"`{r}`" for r in recordables) + "."
        )
    return "\n\n".join(parts) + "\n"


def _markdown(text: str) -> str:
    """From the little reStructuredText that the headers use."""

    def formulas(match: re.Match[str]) -> str:
        return "".join(
            f"$${' '.join(each.split())}$$\n\n" for each in match[1].strip().split("\n\n")
        )

    text = re.sub(r"\.\. math::\n((?:\n|   .*\n)+)", formulas, text)
    text = re.sub(r"(.+)\n\++\n", r"## \1\n", text)
    text = re.sub(r"^\.\. \[(\d+)\]", r"\1.", text, flags=re.MULTILINE)
    return re.sub(r"\[(\d+)\]_", r"[\1]", text).replace("``", "`").strip()
