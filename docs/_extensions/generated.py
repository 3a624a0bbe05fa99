"""The folder of the pages that are made at each build, and are not kept in git."""

from pathlib import Path

from sphinx.application import Sphinx


def generated_folder(app: Sphinx, name: str) -> Path:
    folder = Path(app.srcdir, "generated", name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def keep_only(folder: Path, pages: dict[str, str]) -> None:
    """Writes these pages by name, and removes what is left of any others."""
    for path in folder.iterdir():
        if path.stem not in pages:
            path.unlink()
    for name, text in pages.items():
        (folder / f"{name}.md").write_text(text, encoding="utf-8")
