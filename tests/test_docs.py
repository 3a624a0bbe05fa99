"""The examples in the docs run, and their links lead somewhere."""

import math
import re
import shutil
from pathlib import Path

import pytest
from helpers import ROOT

import thalnest

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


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


def test_the_tutorials_protocol_shows_inhibition():
    Path("gate.py").write_text(blocks(ROOT / "docs/tutorial.md", "py")[0])
    inhibited, free = (thalnest.run("gate.py", inhibition=weight) for weight in (12, 0))
    assert 0 < inhibited.measures["rate_tc"] < free.measures["rate_tc"] / 2


@pytest.mark.slow
def test_the_example_cell_fires_when_theory_says():
    Path("mine.nestml").write_text(blocks(ROOT / "docs/nestml.md", "nestml")[0])
    result = thalnest.run("cell/current-clamp", cell="mine.nestml", steps=[[0, 400]], duration=20)
    assert result.spikes["cell"].times.tolist() == [pytest.approx(20 * math.log(2), abs=0.1)]


@pytest.mark.slow
def test_the_site_builds_without_a_warning(python):
    for folder in ("docs", "examples"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("generated"))
    done = python("-m", "sphinx", "-W", "-q", "-D", "run_examples=0", "docs", "site")
    assert (done.returncode, done.stderr) == (0, "")
    assert "thalnest.circuits.Projection" in Path("site/genindex.html").read_text()
    assert "differential_evolution" in Path("site/generated/examples/fit_cell.html").read_text()


def test_the_example_config_runs():
    Path("config.toml").write_text(blocks(ROOT / "docs/results.md", "toml")[0])
    assert thalnest.run("config.toml").parameters["tc_params"] == {"b": 20}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
