"""Keeps what `help()` shows of a class short, and about the class itself."""

import inspect
import textwrap
from abc import ABCMeta
from collections.abc import Mapping

_MACHINERY = {"model_config", "model_post_init"}


class Brief(ABCMeta):
    """Leaves Python's and pydantic's machinery out of `dir`, and so out of `help`."""

    def __dir__(cls) -> list[str]:
        own = (base for base in cls.__mro__ if not base.__module__.startswith("pydantic"))
        names = {name for base in own for name in vars(base)} - _MACHINERY
        return sorted(name for name in names if not name.startswith("_"))


def with_parameters(docstring: str | None, entries: Mapping[str, str]) -> str:
    """The docstring, with a numpydoc section that has the text of each entry under its heading."""
    lines = ["Parameters", "----------"]
    for heading, text in entries.items():
        lines += [heading, textwrap.indent(textwrap.fill(text, 92), "    ")]
    return "\n\n".join(filter(None, [inspect.cleandoc(docstring or ""), "\n".join(lines)]))
