"""The rule for tolerances, and that the claims can fail.

The tests sabotage the quick protocols. `python tests/papers/test_claims.py [PAPER ...]` does all.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import pytest

import thalnest
from thalnest import Claim
from thalnest.core.formatting import to_within
from thalnest.core.library import protocol_files
from thalnest.papers import Judge, judging
from thalnest.papers.catalogue import CITATIONS
from thalnest.results.claims import can_show_drift
from thalnest.workflow.protocol import load_protocol

SABOTAGE = Path(__file__).parents[1] / "sabotage"
# These have no inhibitory synapse to remove.
SINGLE_CELLS = ("wang2021/", "barardi2015/cells", "overwiening2024/single-cells")
SINGLE_CELLS += tuple(f"overwiening2024/noise-{n}" for n in ("single", "interval", "adaptation"))


def with_claims(papers=CITATIONS):
    names = [name for name in protocol_files() if {name, name.split("/")[0]} & set(papers)]
    return [name for name in names if load_protocol(name).has("claims")]


def sabotaged(name, kind):
    """Each claim's status, by its id."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [SABOTAGE, SABOTAGE.parents[1]]
        environment = os.environ | {"SABOTAGE": kind, "PYTHONPATH": ":".join(map(str, folders))}
        command = [sys.executable, "-m", "thalnest", "run", name, "--out", f"{scratch}/out"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        summary = Path(scratch, "out/summary.json")
        claims = json.loads(summary.read_text())["claims"] if summary.exists() else []
    assert claims, f"{name} made no claim: {done.stderr[-300:]}"
    return {claim["id"]: claim["status"] for claim in claims}


def survivors(name, kind):
    """Silence must fail every claim. Lost inhibition must fail some, as others may not need it."""
    statuses = sabotaged(name, kind)
    left = [id for id, status in statuses.items() if status != "fails"]
    return left if kind == "silent" or len(left) == len(statuses) else []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("overwiening2024/single-cells", "silent"),
        ("overwiening2024/network", "disinhibited"),
        ("wang2021/full-vs-reduced", "silent"),
        ("barardi2015/loop", "silent"),
        ("barardi2015/loop", "disinhibited"),
        ("mass/gaba-b", "disinhibited"),
    ],
)
def test_sabotage_fails_the_claims(name, kind):
    assert survivors(name, kind) == []


@pytest.mark.parametrize(
    ("spread", "reason", "measured", "status"),
    [
        ([10.2, 0.1], None, 10.79, "holds"),  # the precision and 3 deviations
        ([10.2, 0.1], None, 10.9, "differs"),  # by chance, as the mean holds
        ([10.2, 0.1], None, 11.1, "fails"),
        ([12, 0.1], None, 12, "fails"),  # a departure needs its reason
        ([12, 0.1], "known", 12.83, "differs"),  # 6 deviations and 2 %
        ([12, 0.1], "known", 12.85, "fails"),
        ([12, 0.1], "known", None, "fails"),
        ([11, 0.2], "known", 10.79, "holds"),  # the precision and 3 standard errors
        ([11, 0.2], "known", 10.81, "differs"),
        ([10.4, 0], None, 10.55, "fails"),  # without noise, nothing happens by chance
        (None, "known", 12, "fails"),
    ],
)
def test_the_rule_for_tolerances(monkeypatch, spread, reason, measured, status):
    tables = {"claims": {"b/c": spread} if spread else {}, "printed": {"b/c": 3}, "seeds": range(4)}
    monkeypatch.setattr(judging, "stored", lambda paper, table: tables[table])
    judge = Judge("mass/b", basis="fitted")
    claim = judge("c", "", "Fig. 1", measured, paper=10, precision=0.5, reason=reason)
    assert (claim.status, claim.basis, claim.printed) == (status, "fitted", 3)


@pytest.mark.parametrize(
    ("pin", "reason", "measured", "status"),
    [
        (None, None, 10.79, "holds"),  # the precision and 3 standard errors
        (None, "known", 12, "fails"),
        (12, "known", 12.66, "differs"),  # 3√2 standard errors and 2 %
        (12, "known", 12.67, "fails"),
        (12, None, 12, "fails"),
        (10.7, None, 11, "differs"),  # by chance, as the pinned run holds
    ],
)
def test_the_rule_at_the_papers_scale(monkeypatch, pin, reason, measured, status):
    tables = {"claims": {}, "printed": {}, "full": {"b/c": pin} if pin else {}}
    monkeypatch.setattr(judging, "stored", lambda paper, table: tables[table])
    fields = {"paper": 10, "precision": 0.5, "standard_error": 0.1, "reason": reason}
    assert Judge("mass/b", basis="fitted")("c", "", "", measured, **fields).status == status


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"above": 1, "ours": 0.7, "ours_tolerance": 0.6}, True),
        ({"above": 1, "ours": 0.7, "ours_tolerance": 0.8}, False),  # -0.1 would pass
        ({"above": 0, "ours": -2, "ours_tolerance": 4.1}, False),
        ({"above": 0.01, "ours": 0, "ours_tolerance": 1e-4}, True),
        ({"above": -1, "below": 1, "ours": 0.1, "ours_tolerance": 1.7}, True),
        ({"above": -1, "below": 1, "ours": 0.1, "ours_tolerance": 1.9}, False),
        ({"paper": 2, "ours": 1.5, "tolerance": 1.6}, False),
        ({"paper": "yes", "ours": "no"}, True),
    ],
)
def test_which_claims_can_show_a_drift(fields, expected):
    assert can_show_drift(asdict(Claim("a", "", measured=1, reason="known", **fields))) is expected


def test_two_claims_with_one_id_are_refused_and_the_recordings_kept(cli):
    Path("twice.py").write_text(
        "import thalnest\n"
        "class Parameters(thalnest.Parameters): pass\n"
        "def experiment(p): return lambda p, recording: {'line': {'height': [1.0, 2.0]}}\n"
        "def measure(p, recording): return {'x': 1}\n"
        "def claims(p, measures):\n"
        "    return [thalnest.Claim(id, '', paper=1, measured=1) for id in 'aba']\n"
    )
    outcome = cli("run", "twice.py", "--out", "out")
    assert outcome.status != 0
    assert "2 claims have the id 'a'" in outcome.err
    assert list(thalnest.load("out").curves["line"]["height"]) == [1, 2]


def test_bounds_are_strict_and_an_undefined_measure_is_outside_them():
    claims = [Claim("a", "", above=1, below=2, measured=m) for m in (1, 1.5, 2, None)]
    assert [claim.status for claim in claims] == ["fails", "holds", "fails", "fails"]
    assert claims[0].paper == "above 1 and below 2"
    for mistake in ({}, {"paper": 1, "above": 0}, {"paper": 1, "basis": "guessed"}):
        with pytest.raises(ValueError, match="claim a"):
            Claim("a", "", measured=1, **mistake)


def test_mistakes_in_claims_of_ones_own():
    assert Claim("a", "", paper=1.0, tolerance=0.1, measured=1.1).status == "holds"
    assert Claim("a", "", paper=None, measured=None).status == "fails"
    assert Claim("a", "", paper="about 5", above=4, measured=5).paper == "about 5 (above 4)"
    with pytest.raises(ValueError, match="no value is above 5 and below 1"):
        Claim("a", "", above=5, below=1, measured=3)
    with pytest.raises(ValueError, match="NaN"):
        Claim.whether("a", "", float("nan"))
    with pytest.raises(ValueError, match=r"use thalnest\.Claim"):
        Judge("me/mine", basis="printed")


@pytest.mark.parametrize(
    ("value", "tolerance", "text"),
    [(-74.77612, 5e-4, "-74.7761"), (8.24041, 1.2, "8.24"), (1e-9, 0.5, "1e-09"), (0.0, 0.1, "0")],
)
def test_a_measured_value_has_the_digits_that_its_tolerance_needs(value, tolerance, text):
    assert to_within(value, tolerance) == text


@pytest.mark.parametrize("name", with_claims())
def test_every_protocol_with_claims_has_had_its_spread_measured(name):
    paper, protocol = name.split("/")
    assert any(key.startswith(f"{protocol}/") for key in judging.stored(paper, "claims"))
    assert "Claim.whether" not in load_protocol(name).source


@pytest.mark.slow
def test_place_basis_and_units_reach_the_terminal_the_report_and_the_stored_result(cli):
    printed = cli("run", "overwiening2024/single-cells", "--out", "out").out
    page, result = Path("out/report.html").read_text(), thalnest.load("out")
    assert all(word in text for word in ("Fig. 1B", "corrected") for text in (printed, page))
    assert re.search(r"^span .* ms$", printed, re.MULTILINE)
    assert "<td>ms</td>" in page
    assert (result.claims[0].where, result.units) == ("Fig. 1B", {"span": "ms"})
    data = thalnest.sweep("overwiening2024/mean-field", vary={"sensory_rate": [0, 1]}, duration=50)
    assert data["rate_tc"].attrs["units"] == "Hz"


if __name__ == "__main__":
    for name in with_claims(sys.argv[1:] or CITATIONS):
        for kind in ("silent", "disinhibited")[: 1 if name.startswith(SINGLE_CELLS) else 2]:
            try:
                print(name, kind, survivors(name, kind) or "fails as it should", flush=True)
            except AssertionError as error:
                print(error, flush=True)
