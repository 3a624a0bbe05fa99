"""The shell scripts for other machines, with stand-ins for the programs that they call."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT


def stand_in(name, text):
    Path("bin").mkdir(exist_ok=True)
    Path("bin", name).write_text(f"#!/bin/sh\n{text}\n")
    Path("bin", name).chmod(0o755)


def shell(*arguments, **variables):
    """With only the stand-ins on the PATH."""
    variables = {name: str(value) for name, value in variables.items()}
    variables["PATH"] = str(Path("bin").absolute())
    command = [shutil.which("bash"), *arguments]
    return subprocess.run(command, env=variables, capture_output=True, text=True)


def array_tasks(indices, step=1):
    stand_in("thalnest", 'echo "$4"')
    array = {"MIN": min(indices), "MAX": max(indices), "COUNT": len(indices), "STEP": step}
    variables = {f"SLURM_ARRAY_TASK_{name}": value for name, value in array.items()}
    script = ROOT / "docker/slurm/sweep.sbatch"
    return [shell(script, "a name", SLURM_ARRAY_TASK_ID=each, **variables) for each in indices]


@pytest.mark.parametrize(
    ("indices", "step"),
    [(range(10), 1), ([0, 2, 4], 1), ([3, 10], 1), ([5], 1), ([5], 4), (range(1, 12, 3), 3)],
)
def test_an_evenly_spaced_array_runs_each_shard_once(indices, step):
    shards = [task.stdout.strip() for task in array_tasks(indices, step)]
    assert shards == [f"{index}/{len(indices)}" for index in range(len(indices))]


@pytest.mark.parametrize("indices", [[0, 1, 5], [0, 1, 4], [0, 3, 4, 6], [1, 2, 3, 9]])
def test_an_uneven_array_is_refused_and_runs_no_shard_twice(indices):
    tasks = array_tasks(indices)
    assert any(t.returncode and f"--array=0-{len(indices) - 1}" in t.stderr for t in tasks)
    shards = [task.stdout for task in tasks if not task.returncode]
    assert len(set(shards)) == len(shards)


def test_apptainer_drops_the_images_cache_but_not_the_users():
    section = (ROOT / "docker/thalnest.def").read_text().partition("%environment")[2]
    script = section.partition("\n%")[0] + '\necho "${THALNEST_CACHE-usual}"'
    images = (ROOT / "docker/Dockerfile").read_text().partition("ENV THALNEST_CACHE=")[2].split()[0]
    assert shell("-c", script, THALNEST_CACHE=images).stdout == "usual\n"
    assert shell("-c", script, THALNEST_CACHE="/scratch/me").stdout == "/scratch/me\n"


def set_up(pythons, machine="x86_64", **variables):
    """Each Python pretends to have its version, and makes an environment that installs nothing."""
    Path("scripts").mkdir(exist_ok=True)
    shutil.copy(ROOT / "scripts/setup", "scripts")
    for name in ("pyproject.toml", "constraints.txt"):
        Path(name).touch()
    for tool in ("dirname", "cat", "cksum", "mkdir", "cp"):
        stand_in(tool, f'exec {shutil.which(tool)} "$@"')
    stand_in("uname", f'[ "$1" = -s ] && echo Linux || echo {machine}')
    for name, minor in pythons.items():
        pretending = (
            f"import sys, sysconfig; sysconfig.get_config_vars(); sys.version_info = 3, {minor}"
        )
        stand_in(
            name,
            f"""case "$1 $2" in
            -c*) exec '{sys.executable}' -c "{pretending}$2";;
            "-m venv") mkdir -p .venv/bin; cp "$0" .venv/bin/python;;
            "-m pip") echo "pip $3 on 3.{minor}";;
            esac""",
        )
    return shell("scripts/setup", **variables)


def test_setup_picks_a_python_for_which_nest_has_a_wheel():
    done = set_up({"python3": 14, "python3.12": 12})
    assert (done.returncode, set(done.stdout.splitlines())) == (0, {"pip install on 3.12"})


@pytest.mark.parametrize(
    ("pythons", "options", "words"),
    [
        ({"python3": 14}, {}, "3.11, 3.12 or 3.13"),
        ({"python3": 10}, {}, "3.11, 3.12 or 3.13"),
        ({"python3": 12, "mine": 14}, {"PYTHON": "mine"}, "found none as mine"),
        ({"python3": 12}, {"machine": "aarch64"}, "no wheel for Linux on aarch64"),
    ],
)
def test_setup_says_at_once_that_there_is_no_wheel(pythons, options, words):
    done = set_up(pythons, **options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr
    assert not Path(".venv").exists()


def test_setup_leaves_an_environment_of_an_unsuitable_python_alone():
    set_up({"python3": 14})
    Path(".venv/bin").mkdir(parents=True)
    shutil.copy("bin/python3", ".venv/bin/python")
    done = set_up({"python3.13": 13})
    assert (done.returncode, done.stdout) == (1, "")
    assert "delete .venv" in done.stderr
