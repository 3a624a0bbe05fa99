import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ADEX, NETWORK, ROOT, assert_refused

from thalnest.workflow import doctor

CLAMP = "cell/current-clamp"
CLAMP_SOURCE = (ROOT / "protocols" / f"{CLAMP}.py").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["overwiening/netwrok"], f"did you mean '{NETWORK}'"),
        (["current-clamp"], f"did you mean '{CLAMP}'"),
        (["missing.py"], "No such file"),
        (["missing.toml"], "No such file"),
        ([NETWORK, "--set", "cortcal_rate=3"], "did you mean 'cortical_rate'"),
        ([NETWORK, "--set", "tc_params.Cm=3"], "did you mean 'C_m'"),
        ([NETWORK, "--set", "tc_params.C_m=-160"], "C_m must be greater than 0, not -160"),
        ([NETWORK, "--set", "tc_params=3"], "tc_params.NAME=VALUE"),
        ([NETWORK, "--set", "re_params.b=nan"], "finite"),
        ([NETWORK, "--set", "cortical_rate=NaN"], "finite"),
        ([NETWORK, "--set", "cortical_rate=-4"], "0 Hz or more"),
        ([NETWORK, "--set", "cortical_rate=[[5, 1], [2, 1]]"], "rise"),
        ([NETWORK, "--set", "cortical_rate=[[0.25, 1]]"], "multiple of the resolution"),
        ([NETWORK, "--set", "cortical_rate=1e12"], "GB of memory"),
        ([NETWORK, "--set", "duration=inf"], "finite"),
        ([NETWORK, "--set", "duration=true"], "must be a number"),
        ([NETWORK, "--set", "duration=1s"], "must be a valid number"),
        ([NETWORK, "--set", "duration=1000.05"], "multiple of the resolution"),
        ([NETWORK, "--set", "duration=1e18"], "duration"),
        ([NETWORK, "--set", "transient=3000"], "shorter than the duration"),
        ([NETWORK, "--set", "resolution=0.0001"], "clock tick"),
        ([NETWORK, "--set", "delay=0.05"], "delay must be"),
        ([NETWORK, "--set", "state=asleep"], "'sleep'"),
        ([NETWORK, "--set", "size=1000000000"], "GB of memory"),
        ([NETWORK, "--set", "state"], "KEY=VALUE"),
        ([NETWORK, "--seed", "-1"], "seed"),
        ([NETWORK, "--threads", "0"], "threads"),
        ([NETWORK, "--solver", "quick"], "solver"),
        ([NETWORK, "--sed", "3"], "--sed"),
        ([CLAMP, "--set", "cell=tc_awake"], "did you mean 'overwiening2024.tc_awake'"),
        ([CLAMP, "--set", "cell_params.V_reset=0"], "below V_peak"),
        ([CLAMP, "--set", "steps=[100, 150]"], "[[ms, value], ...]"),
        (["wang2021/bifurcation", "--set", "cell_params.g_T=-1"], "cell_params: g_T must be"),
        ([CLAMP, "--out", "/dev/null/result"], "cannot write"),
    ],
)
def test_bad_input_gets_one_line_before_compiling(cli, monkeypatch, tmp_path, arguments, words):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "cache"))
    assert_refused(cli("run", *arguments), words)
    assert list(tmp_path.iterdir()) == []


def test_list_and_show_cover_the_same_names(cli):
    names = [line.split()[0] for line in cli("list").out.splitlines() if re.match("[a-z]", line)]
    assert {NETWORK, CLAMP, ADEX, "overwiening2024.re_sleep"} <= set(names)
    assert all(cli("show", name).status == 0 for name in names)
    assert re.search(r"cortical_rate +4 +Hz .* paper", cli("show", NETWORK).out)
    assert_refused(cli("show", "thal_adex"), ADEX)


@pytest.mark.slow
def test_doctor_simulates_a_cell(cli):
    outcome = cli("doctor")
    assert outcome.status == 0
    assert re.search("Fast solver +ok", outcome.out)


@pytest.mark.parametrize(("is_compiled", "status"), [(True, "ok"), (False, "missing")])
def test_doctor_misses_a_compiler_only_if_the_models_need_one(monkeypatch, is_compiled, status):
    monkeypatch.setattr(doctor, "find_compiler", lambda nest: None)
    monkeypatch.setattr(doctor, "best_library", lambda module: is_compiled)
    assert next(each for each in doctor.examine() if each.subject == "Compiler").status == status


def test_runs_get_a_new_folder_each_and_are_quiet_in_a_pipe(python):
    for number in (1, 2):
        done = python("-m", "thalnest", "run", CLAMP)
        assert (done.returncode, done.stderr) == (0, "")
        assert f"results/cell-current-clamp-{number}/report.html" in done.stdout


def test_a_terminal_shows_progress():
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "thalnest", "run", CLAMP]
    subprocess.run(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    assert f"Simulating {CLAMP}".encode() in os.read(reader, 10000)


def test_a_result_is_replaced_only_when_asked(cli):
    assert cli("run", CLAMP, "--out", "out").status == 0
    Path("out/notes.txt").write_text("mine")
    before = Path("out/summary.json").read_text()
    assert_refused(cli("run", CLAMP, "--out", "out", "--seed", "2"), "--overwrite")
    assert Path("out/summary.json").read_text() == before
    assert cli("run", CLAMP, "--out", "out", "--seed", "2", "--overwrite").status == 0
    assert json.loads(Path("out/summary.json").read_text())["seed"] == 2
    assert Path("out/notes.txt").read_text() == "mine"
    assert_refused(cli("run", CLAMP, "--out", ".", "--overwrite"), "other files")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_diverging_cell_stops_the_run_and_is_named(cli, solver, threads):
    changes = ["--set", "cell_params.a=-1000", "--set", "steps=[[0, -50]]"]
    outcome = cli("run", CLAMP, *changes, "--solver", solver, "--threads", threads, "--out", "out")
    assert outcome.status == 1
    assert re.fullmatch(
        r"thalnest: cell 0 of population cell diverged .. [\d.]+ ms.*\n", outcome.err
    )
    assert not Path("out").exists()


def test_a_users_protocol_runs_and_its_result_repeats_without_the_original(cli):
    Path("my clamp.py").write_text(CLAMP_SOURCE.replace("[100, 150]", "[100, 250]"))
    assert cli("run", "my clamp.py", "--out", "first").status == 0
    Path("my clamp.py").unlink()
    assert cli("run", "first/config.toml", "--out", "second").status == 0
    first, second = (json.loads(Path(o, "summary.json").read_text()) for o in ("first", "second"))
    assert first["measures"] == second["measures"]
    assert first["measures"]["spike_count"] > 10


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def (:", "SyntaxError"),
        ("\nimport no_such_package", "line 2: ModuleNotFoundError"),
        ("x = 1", "class Parameters"),
        (CLAMP_SOURCE.replace("def measure", "def mesure"), "measure()"),
        (
            CLAMP_SOURCE.replace("    duration: float", "    seed: int = 1\n    duration: float"),
            "seed",
        ),
    ],
    ids=["syntax", "import", "no parameters", "no measure", "reserved"],
)
def test_a_faulty_protocol_is_refused(cli, source, words):
    Path("mine.py").write_text(source)
    assert_refused(cli("run", "mine.py"), words)


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ("def measure(p, recording): return {'x': float('nan')}", "x is NaN"),
        ("def measure(p, recording): return 1 / 0", "ZeroDivisionError"),
        ("def figures(result): return 1 / 0", "ZeroDivisionError"),
        ("def figures(result): return {'../x': None}", "must be a word"),
    ],
)
def test_recordings_outlive_a_fault_in_the_analysis(cli, addition, words):
    Path("mine.py").write_text(CLAMP_SOURCE + addition)
    outcome = cli("run", "mine.py", "--out", "out")
    assert outcome.status == 1
    assert words in outcome.err
    assert Path("out/data.h5").exists()


@pytest.mark.parametrize(
    ("claim", "verdict", "status"),
    [
        ("paper=10", "holds", 0),
        ("paper=3, ours=10, reason='a misprint'", "differs", 0),
        ("paper=3, ours=5, reason='a misprint'", "fails", 1),
    ],
)
def test_claims_set_the_exit_status_and_their_text_stays_text(cli, claim, verdict, status):
    text = "<script>[/bold]"
    made = f"thalnest.Claim({text!r}, {text!r}, measured=m['spike_count'], tolerance=1, {claim})"
    Path("mine.py").write_text(f"{CLAMP_SOURCE}def claims(p, m): return [{made}]")
    outcome = cli("run", "mine.py", "--out", "out")
    assert outcome.status == status
    assert text in outcome.out
    assert json.loads(Path("out/summary.json").read_text())["claims"][0]["status"] == verdict
    assert "&lt;script&gt;" in Path("out/report.html").read_text()
    assert "<script>" not in Path("out/report.html").read_text()
