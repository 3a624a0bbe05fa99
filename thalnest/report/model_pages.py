"""A reference page in Markdown, from a model's NESTML file."""

import re

from thalnest.methods.equations import equation_blocks
from thalnest.methods.markdown import markdown
from thalnest.nestml.info import ModelInfo, text_info

_COLUMNS = {
    "parameters": ("Parameters", "Name | Unit | Default | Condition | Meaning"),
    "state": ("State", "Name | Unit | Start | Condition | Meaning"),
    "input": ("Input ports", "Name | Unit | Kind"),
}


def model_page(source: str) -> str:
    """The page: the file's opening comment, tables of what it declares, and its equations."""
    file = text_info(source)
    blocks, (summary, description) = file.declared, file.header
    origin = f"This page is generated from `{file.name}.nestml`."
    parts = [
        f"# {file.name}",
        f"{summary}. {origin}" if summary else origin,
        _markdown(description),
    ]
    for block, (heading, columns) in _COLUMNS.items():
        if not blocks[block]:
            continue
        width = columns.count("|") + 1
        rows = [
            [
                f"`{d.name}`",
                d.unit,
                d.value and f"`{d.value}`",
                d.guard and f"`{d.guard}`",
                d.comment.replace("|", r"\|"),
            ]
            for d in blocks[block]
        ]
        lines = [columns, " | ".join(["---"] * width), *(" | ".join(row[:width]) for row in rows)]
        parts += [f"## {heading}", "\n".join(f"| {line} |" for line in lines)]
    if recordables := ", ".join(f"`{each.name}`" for each in blocks["equations"]):
        parts.append(f"Recordable besides the state: {recordables}.")
    if file.defaults_follow:
        parts.append("In a thalnest circuit, the defaults follow the parameters that you give.")
    if file.starts_at_rest:
        parts.append("In a thalnest circuit, the cell starts at the rest that its parameters give.")
    parts.append(_equations(file))
    return "\n\n".join(filter(None, parts)) + "\n"


def mechanism_page(name: str, source: str) -> str:
    """The page of one of the library's mechanisms: its opening comment, equations and NESTML."""
    file = text_info(source)
    summary, description = file.header
    code = source[source.index("\nmodel ") :].strip()
    origin = f'This page is generated from the file of `mechanism("{name}")`.'
    parts = [f"# {name}", f"{summary}. {origin}", _markdown(description), _equations(file)]
    return "\n\n".join([*filter(None, parts), "## NESTML", f"```nestml\n{code}\n```"]) + "\n"


def _equations(file: ModelInfo) -> str:
    blocks = equation_blocks(file)
    return f"## Equations in full\n\n{markdown(blocks).strip()}" if blocks else ""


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
