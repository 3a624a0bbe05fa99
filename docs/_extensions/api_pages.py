"""Gives each module that api.md names a page, made from the docstrings of its public names."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path

from generated import generated_folder, keep_only
from sphinx.application import Sphinx

_MODULE = re.compile(r"^- `(thalnest[\w.]*)`", re.MULTILINE)


def _entry(name: str, member: object) -> str | None:
    """Constants and type aliases have no docstring of their own."""
    if inspect.isclass(member):
        # A pydantic class would list all of pydantic's methods among those that it inherits.
        inherited = "\n   :inherited-members:" * dataclasses.is_dataclass(member)
        return f".. autoclass:: {name}\n   :members:\n   :exclude-members: model_config{inherited}"
    return f".. autofunction:: {name}" if inspect.isfunction(member) else None


def _page(module: str, described: set[int]) -> str:
    """A member that an earlier page has described is only named."""
    entries, others = {}, []
    for name in import_module(module).__all__:
        member = getattr(import_module(module), name)
        if id(member) not in described and (entry := _entry(name, member)):
            described.add(id(member))
            entries[name] = entry
        else:
            others.append(f"`{name}`")
    overview = "\n   ".join([".. autosummary::", ":nosignatures:", "", *entries])
    body = "\n\n".join([f".. automodule:: {module}", overview, *entries.values()])
    closing = f"\nThe module also has {', '.join(others)}.\n" if others else ""
    return f"# {module}\n\n```{{eval-rst}}\n{body}\n```\n{closing}"


def _write_pages(app: Sphinx) -> None:
    modules = _MODULE.findall(Path(app.srcdir, "api.md").read_text(encoding="utf-8"))
    described: set[int] = set()
    keep_only(generated_folder(app, "api"), {each: _page(each, described) for each in modules})


def _link_to_pages(app: Sphinx, page: str, text: list[str]) -> None:
    if page == "api":
        text[0] = _MODULE.sub(r"- [`\1`](generated/api/\1.md)", text[0])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _link_to_pages)
