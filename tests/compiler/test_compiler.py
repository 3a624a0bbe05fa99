"""The cache, the toolchain and `thalnest.install`."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import ADEX, ROOT

import thalnest
from thalnest.compiler import cpu, toolchain
from thalnest.compiler.cache import libraries
from thalnest.compiler.modules import Module, devices_module, nestml_module

SOURCE = (ROOT / "nestml_models" / f"{ADEX}.nestml").read_text()
# The cache treats all modules alike, and this one compiles at once.
TINY = Module("tiny", "native", 'extern "C" int answer() { return 42; }', Path("tiny.cpp"))
BUILD_SOURCES = (
    "from pathlib import PosixPath; from thalnest.compiler.modules import Module;"
    f"from thalnest.compiler.cache import libraries; libraries([{TINY!r}])"
)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "a cache"))
    return tmp_path / "a cache"


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_install_twice_and_again_after_a_reset(nest, solver):
    for _ in range(2):
        thalnest.install(ADEX, solver=solver)
        thalnest.install(ADEX, ADEX, solver=solver)
        nest.Create(ADEX)
        thalnest.install(ADEX, solver=solver)
        assert len(nest.GetKernelStatus("modules")) == 1
        nest.ResetKernel()


def test_models_survive_a_change_of_threads_and_resolution(nest):
    thalnest.install(ADEX)
    nest.set(local_num_threads=2, resolution=0.05)
    cells = nest.Create(ADEX, 2, {"I_e": 300.0})
    nest.Simulate(20)
    assert min(cells.t_spike) > 0
    assert cells.refractory_steps[0] == round((cells.t_spike[0] + 5 - 20) / 0.05)


def test_protocols_run_with_a_manual_reset_between(nest):
    first = thalnest.run("cell/current-clamp")
    nest.ResetKernel()
    assert thalnest.run("cell/current-clamp").measures == first.measures


@pytest.mark.slow
def test_install_too_late_or_over_another_solver_names_the_cure(nest):
    thalnest.install(ADEX)
    with pytest.raises(thalnest.BuildError, match="ResetKernel"):
        thalnest.install(ADEX, solver="reference")
    nest.ResetKernel()
    nest.Create("parrot_neuron")
    with pytest.raises(thalnest.BuildError, match=r"before nest\.Create"):
        thalnest.install(ADEX)


def test_an_edited_model_replaces_the_old_one_in_the_same_interpreter(nest):
    path = Path("my cell.nestml")
    edited = SOURCE.replace("b pA = 10 pA", "b pA = 77 pA # größer")
    for text, encoding, b in ((SOURCE, "utf-8", 10), (edited, "utf-16", 77), (SOURCE, "utf-8", 10)):
        path.write_text(text, encoding=encoding, newline="\r\n")
        nest.ResetKernel()
        thalnest.install(path)
        nest.CopyModel(ADEX, "copy")
        assert nest.Create("copy").b == b


@pytest.mark.slow
def test_many_processes_compile_once(empty_cache, tmp_path):
    calls = tmp_path / "calls"
    compiler = script(
        tmp_path / "c++", f'[ "$1" = --version ] || (echo >> "{calls}"; sleep 3); exec g++ "$@"'
    )
    environment = os.environ | {"CXX": str(compiler)}
    processes = [
        subprocess.Popen([sys.executable, "-c", BUILD_SOURCES], env=environment) for _ in range(4)
    ]
    assert [process.wait(600) for process in processes] == [0] * 4
    assert calls.read_text() == "\n"
    assert len(list(empty_cache.rglob("*.so"))) == 1


def test_a_killed_build_leaves_nothing_in_the_way(empty_cache, tmp_path):
    stalls = '[ "$1" = --version ] && exec g++ --version; echo half > module.so; sleep 600'
    process = subprocess.Popen(
        [sys.executable, "-c", BUILD_SOURCES],
        env=os.environ | {"CXX": str(script(tmp_path / "c++", stalls))},
        start_new_session=True,
    )
    while not list(empty_cache.rglob("module.so")):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()

    [library] = libraries([TINY])
    assert ctypes.CDLL(str(library)).answer() == 42
    assert not list(empty_cache.rglob("scratch-*"))


def test_a_missing_compiler_names_the_cure(empty_cache, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = cli("run", "cell/current-clamp")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert "apt-get install g++" in outcome.err


def test_missing_gsl_headers_name_the_cure(empty_cache, tmp_path, monkeypatch):
    fails = 'echo "fatal error: gsl/gsl_errno.h: No such file"; [ "$1" = --version ]'
    monkeypatch.setenv("CXX", str(script(tmp_path / "c++", fails)))
    with pytest.raises(thalnest.BuildError, match="libgsl-dev"):
        libraries([devices_module()])


def test_an_unwritable_cache_names_the_cure(empty_cache):
    empty_cache.write_text("a file is in the way")
    with pytest.raises(thalnest.BuildError, match="set THALNEST_CACHE"):
        thalnest.install(ADEX)


@pytest.mark.slow
def test_a_cache_for_another_processor_serves_a_node_without_a_compiler(cli, tmp_path, monkeypatch):
    assert cli("build", ADEX, "--cpu", "portable").status == 0
    shutil.copytree(
        Path(os.environ["THALNEST_CACHE"], name := nestml_module(ADEX, "fast").name),
        tmp_path / "copy" / name,
        ignore=shutil.ignore_patterns("x86-64-*"),
    )
    shutil.copytree(
        Path(os.environ["THALNEST_CACHE"], name := devices_module().name), tmp_path / "copy" / name
    )
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "copy"))
    monkeypatch.setenv("PATH", "")
    assert thalnest.run("cell/current-clamp").measures["spike_count"] == 10


def test_the_fast_module_needs_no_gsl_and_uses_vector_registers():
    [library] = libraries([nestml_module(ADEX, "fast")])
    code = subprocess.run(["objdump", "-dTC", library], capture_output=True, text=True).stdout
    loop = re.findall(r"::step_all_cells\(.*>:\n((?:.+\n)+)", code)[0]
    register = {"x86-64-v4": "%zmm", "x86-64-v3": "%ymm"}.get(cpu.usable_levels()[0])
    assert "gsl_odeiv" not in code
    assert register is None or sum(register in line for line in loop.splitlines()) > 100


def test_a_source_installation_is_found_through_its_nest_config(tmp_path):
    prefix = tmp_path / "prefix"
    package = prefix / "lib/python3.11/site-packages/nest"
    package.mkdir(parents=True)
    with pytest.raises(thalnest.BuildError, match="nest-config"):
        toolchain._installation(package)

    (prefix / "include").mkdir()
    (prefix / "include/nest").symlink_to(toolchain.find_nest().headers)
    answers = f"case $1 in --prefix) echo {prefix};; --compiler) echo g++ -pipe;; esac"
    script(prefix / "bin/nest-config", answers)
    found = toolchain._installation(package)
    assert found.headers == prefix / "include/nest"
    assert toolchain.find_compiler(found).command == ("g++", "-pipe")
