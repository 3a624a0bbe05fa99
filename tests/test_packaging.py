import json
import os
import subprocess
import sys

import pytest
from helpers import NETWORK, ROOT

import thalnest


@pytest.mark.slow
def test_an_installed_wheel_builds_and_runs_from_paths_with_spaces(tmp_path):
    site, work = tmp_path / "my packages", tmp_path / "my work"
    work.mkdir()
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, ROOT], check=True)
    installed = set(site.rglob("*"))
    environment = {key: value for key, value in os.environ.items() if key != "LD_LIBRARY_PATH"}
    environment |= {"PYTHONPATH": str(site), "THALNEST_CACHE": str(tmp_path / "my cache")}
    code = "import thalnest.cli; print(thalnest.__file__); thalnest.cli.main()"
    command = [sys.executable, "-c", code, "run", NETWORK, "--set", "duration=300", "--out", "a b"]
    done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)

    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(str(site))
    assert set(site.rglob("*")) == installed  # so it may be read-only
    assert [path.name for path in work.iterdir()] == ["a b"]
    measures = json.loads((work / "a b/summary.json").read_text())["measures"]
    assert measures == thalnest.run(NETWORK, duration=300).measures


@pytest.mark.slow
def test_help_and_old_results_do_not_load_nest(python):
    code = f"""
import sys, thalnest, thalnest.cli
thalnest.save(thalnest.load({str(ROOT / "tests/formats/result-1")!r}), "copy")
for arguments in (["--help"], ["list"], ["show", {NETWORK!r}]):
    try:
        thalnest.cli.main(arguments)
    except SystemExit as stop:
        assert stop.code == 0
assert not {{"nest", "pynestml"}} & set(sys.modules)
"""
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (0, "")
