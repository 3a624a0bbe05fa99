"""The examples in the docs run, and their links lead somewhere."""

import re
from pathlib import Path

import pytest
from helpers import ROOT

import thalnest

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python")], ids=lambda page: page.name
)
@pytest.mark.slow
def test_python_examples_run(page, python):
    Path("example.py").write_text("\n".join(blocks(page, "python")))
    done = python("example.py")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_example_protocol_shows_a_rebound():
    Path("rebound.py").write_text(blocks(ROOT / "docs/protocols.md", "python")[0])
    inhibited, free = (thalnest.run("rebound.py", weight=w, out=f"out{w}") for w in (6, 0))
    assert inhibited.measures["rebound_rate"] > free.measures["rebound_rate"] + 5


def test_the_example_config_runs():
    Path("config.toml").write_text(blocks(ROOT / "docs/results.md", "toml")[0])
    assert thalnest.run("config.toml").parameters["tc_params"] == {"b": 20}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
