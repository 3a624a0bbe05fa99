"""The protocols that no other test runs whole, at small sizes, and the scoreboard."""

import re
import shutil
from pathlib import Path

import pytest
from helpers import assert_refused

import thalnest
from thalnest.results.claims import can_show_drift
from thalnest.workflow import reproduction

# These are judged at their defaults. The papers' own test files judge some more.
JUDGED = [
    "barardi2015/cells",
    "barardi2015/loop",
    "barardi2015/loop-scans",
    "barardi2015/re-pair",
    "mass/gaba-b",
    "overwiening2024/fluctuations",
    "overwiening2024/noise-adaptation",
    "overwiening2024/noise-interval",
    "overwiening2024/noise-population",
    "overwiening2024/noise-single-cell",
    "overwiening2024/pulses",
    "overwiening2024/responses",
    "overwiening2024/single-cells",
    "overwiening2024/stationary-rates",
]
SMALL = {"network": {"size": 300, "resolution": 0.5}}
RINGS = {"size": 20, "duration": 1200, "transient": 200}
MAPS = {"duration": 2000}
# These take too long at their defaults, or have no claims, and only show that they run.
SHRUNK = {
    "overwiening2024/mean-field": {"lag": 10, "duration": 500},
    "overwiening2024/onset-slope": SMALL | {"wirings": 1, "step": 1},
    "overwiening2024/gain": SMALL,
    "overwiening2024/spindles": SMALL | {"wirings": 1, "code_wirings": 2, "disturbed_wirings": 2},
    "overwiening2024/spindle-scaling": SMALL | {"gammas": [1, 10]},
    "barardi2015/motifs": {"trials": 4},
    "barardi2015/network": RINGS,
    "barardi2015/rewiring": RINGS,
    "barardi2015/sensory": RINGS,
    "barardi2015/information": {"trials": 2, "network": RINGS},
    "barardi2015/transition": RINGS | {"trials": 2, "stimulation": 500, "wirings": 2},
    "krishnan2016/stage": {"size": 25, "duration": 1000, "reticular": "wang2021.trn_reduced"},
    "krishnan2016/night": {"size": 25, "pace": 100},
    "beyond/slow-wave-stimulation": {"size": 25, "duration": 9000, "sites": 2},
    "mass/point": {"u_tcn": 10, "u_trn": 5, **MAPS},
    "mass/weights": MAPS,
    "mass/sigmoids": MAPS,
    "beyond/reduced-trn-chain": {"trials": 8},
    "beyond/trn-sheet": {"side": 4, "duration": 2500},
}


def drawn(name, **values):
    result = thalnest.run(name, out="out", **values)
    assert thalnest.load("out").measures == result.measures != {}
    assert list(Path("out").glob("*.png"))
    return result


@pytest.mark.parametrize("name", JUDGED)
@pytest.mark.slow
def test_a_protocol_makes_claims_and_none_fails(name):
    claims = drawn(name).claims
    assert claims
    assert [c.id for c in claims if c.status == "fails" or not (c.where and c.basis)] == []
    assert [c.id for c in claims if not can_show_drift(vars(c))] == []


@pytest.mark.parametrize("name", SHRUNK)
@pytest.mark.slow
def test_a_small_run_measures_and_draws(name):
    drawn(name, **SHRUNK[name])


@pytest.mark.slow
def test_gaba_b_spares_the_areas_without_reticular_bursts():
    measures = thalnest.run("mass/gaba-b", duration=4000).measures
    for area in ("A2", "C"):
        assert measures[area]["with"] == pytest.approx(measures[area]["without"], rel=0.05)


def test_a_warning_does_not_hide_a_claim_that_fails():
    warning = "thalnest: warning: far off\n"
    assert reproduction._error_of(1, warning) == ""
    assert reproduction._error_of(1, "thalnest: diverged\n" + warning) == "thalnest: diverged"
    assert reproduction._error_of(-9, warning) == "it ended with status -9"


@pytest.mark.slow
def test_reproduce_resumes_and_shows_every_claim_and_error(cli, monkeypatch):
    names = ["barardi2015/loop", "barardi2015/cells"]
    monkeypatch.setattr(reproduction, "protocol_files", lambda: dict.fromkeys(names))
    assert cli("reproduce", "barardi2015", "--out", "out").status == 0
    page = Path("out/index.html").read_text()
    assert page.count("<b>holds</b>") == 7
    assert "too noisy to show a drift: none." in page
    assert page.count("<b>differs</b>") == page.count("known: ") > 0
    assert all(text in page for text in ("holds, fitted", "Fig. 2B and D", "printed model: "))
    assert all(Path("out", link).exists() for link in re.findall(r'(?:src|href)="([^#].*?)"', page))
    assert_refused(
        cli("reproduce", "--out", "out", "--seed", "2"), "with the seed 1", "--overwrite"
    )
    assert_refused(cli("reproduce", "barardi"), "did you mean 'barardi2015'")

    kept = Path("out/barardi2015-loop/summary.json")
    current = kept.read_text().replace('"checksums"', '"unchecked"')  # so that it can be edited
    kept.write_text(current.replace(f'"{thalnest.__version__}"', '"0.1.0"'))
    assert_refused(cli("reproduce", "--out", "out"), "with the version 0.1.0", "--overwrite")
    noisy = re.sub(r'"ours_tolerance": [\d.]+', '"ours_tolerance": 99', current, count=1)
    kept.write_text(noisy.replace('"holds"', '"fails"', 1))
    shutil.rmtree("out/barardi2015-cells")
    monkeypatch.setenv("THALNEST_CPU", "none")
    assert cli("reproduce", "--out", "out").status == 1
    page = Path("out/index.html").read_text()
    assert page.count("<b>fails</b>") == 1
    assert "unknown THALNEST_CPU" in page
    assert "too noisy to show a drift: barardi2015/loop: frequency." in page
