"""Makes the site's menu from the lists of links in the pages, which thus stay plain Markdown."""

import re

from sphinx.application import Sphinx

# The pages that have others below them, and the links that lead to those.
_CHILDREN = {
    "models": "reference/",
    "mechanisms": "reference/",
    "gallery": "generated/examples/",
    "api": "generated/api/",
}


def _menu(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["", "```{toctree}", *options, *dict.fromkeys(pages), "```", ""])


def _add_menus(app: Sphinx, page: str, text: list[str]) -> None:
    if page == "index":
        for caption, body in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", text[0], re.MULTILINE):
            links = re.findall(r"^- \[(.*?)\]\((\w+)\.md\)", body, re.MULTILINE)
            text[0] = text[0].replace(
                f"## {caption}\n",
                _menu([f"{title} <{name}>" for title, name in links], caption) + f"## {caption}\n",
            )
    elif page in _CHILDREN:
        text[0] += _menu(re.findall(rf"\]\(({_CHILDREN[page]}[\w.]+)\.md\)", text[0]))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_menus, priority=900)  # after the others have added their links
