"""Gives each example a page with its figure, its code and what it prints.

Each runs as a user would start it: in a process and a folder of its own.
"""

import ast
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from generated import generated_folder, keep_only
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

_LINK = r"\]\(\.\./examples/(\w+)\.py\)"


def _run(script: Path, figures: Path) -> str:
    print(f"Running {script.name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise ExtensionError(f"{script.name} failed:\n{done.stderr}")
        shutil.copy(Path(folder, f"{script.stem}.png"), figures)
    return done.stdout


def _page(script: Path, printed: str | None) -> str:
    source = script.read_text(encoding="utf-8")
    title, _, description = (ast.get_docstring(ast.parse(source)) or "").partition("\n\n")
    code = source.split('"""', 2)[2].strip()
    parts = [f"# {title}", description]
    if printed is not None:
        parts.append(f"![{title}]({script.stem}.png)")
    parts.append(f"```python\n{code}\n```")
    if printed:
        parts.append(f"It prints:\n\n```text\n{printed.rstrip()}\n```")
    needed = [script.name, *re.findall(r'"([\w/]+\.(?:nestml|csv|mod))"', code)]
    links = [f"{{download}}`examples/{name} </../examples/{name}>`" for name in needed]
    parts.append(f"Its files: {', '.join(links)}.")
    parts += [
        f"```{{literalinclude}} /../examples/{name}\n:language: nestml\n```"
        for name in needed
        if name.endswith(".nestml")
    ]
    return "\n\n".join(parts) + "\n"


def _write_pages(app: Sphinx) -> None:
    folder, pages = generated_folder(app, "examples"), {}
    for script in sorted(Path(app.srcdir).parent.glob("examples/*.py")):
        pages[script.stem] = _page(
            script, _run(script, folder) if app.config.run_examples else None
        )
    keep_only(folder, pages)


def _link_to_pages(app: Sphinx, page: str, text: list[str]) -> None:
    if page == "gallery" and app.config.run_examples:
        with_figure = r"\1\n\n  [![](generated/examples/\2.png)](generated/examples/\2.md)\n"
        text[0] = re.sub(rf"^(- \[.*?{_LINK}.*(?:\n  .*)*)", with_figure, text[0], flags=re.M)
    text[0] = re.sub(_LINK, r"](generated/examples/\1.md)", text[0])


def setup(app: Sphinx) -> None:
    app.add_config_value("run_examples", True, "env")
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _link_to_pages)
