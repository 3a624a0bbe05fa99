"""A damaged entry of the cache is built again, and a library that will not load says why."""

import ctypes
import os
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ADEX, ROOT

import thalnest
from thalnest.compiler import cache, mpi_nest
from thalnest.compiler.cache import libraries
from thalnest.compiler.equations import Equations
from thalnest.compiler.load import load
from thalnest.compiler.modules import Module, nestml_module, node_module

ANSWER = Module("answer", "native", 'extern "C" int answer() { return 0x1234abcd; }', Path("a.cpp"))


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def flip_a_bit_of_the_answer(path):
    content = bytearray(path.read_bytes())
    content[content.index((0x1234ABCD).to_bytes(4, "little"))] ^= 1
    path.write_bytes(content)


def become_a_folder(path):
    path.unlink()
    (path / "inner").mkdir(parents=True)


def become_a_file(folder):
    shutil.rmtree(folder)
    folder.touch()


DAMAGE = {
    "cut short": cut_short,
    "empty": lambda library: library.write_bytes(b""),
    "flipped bit": flip_a_bit_of_the_answer,
    "a folder": become_a_folder,
    "no checksums": lambda library: library.with_name("checksums").unlink(),
    "garbled remarks": lambda library: library.with_name("remarks.txt").write_bytes(b"\xff"),
    "entry is a file": lambda library: become_a_file(library.parent),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_built_again_once(own_cache, damage):
    [library] = libraries([ANSWER])
    DAMAGE[damage](library)
    assert libraries([ANSWER]) == [library]
    written = library.stat().st_mtime_ns
    assert libraries([ANSWER])[0].stat().st_mtime_ns == written
    assert library.with_name("remarks.txt").read_text() == ""
    assert ctypes.CDLL(str(library)).answer() == 0x1234ABCD


def test_without_a_compiler_the_damaged_entry_is_named(own_cache, monkeypatch):
    [library] = libraries([ANSWER])
    cut_short(library)
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(thalnest.BuildError, match=f"{library.parent.name} is damaged"):
        libraries([ANSWER])


@pytest.mark.slow
def test_a_damaged_part_is_not_linked_into_a_model(tmp_path, monkeypatch):
    module = nestml_module(ADEX, "fast")
    [whole] = libraries([module])
    [node] = libraries([node_module()])
    shutil.copytree(node.parents[1], tmp_path / "cache" / node.parents[1].name)
    cut_short(tmp_path / "cache" / node.relative_to(node.parents[2]))
    monkeypatch.setattr(cache, "_PREBUILT", whole.parents[2])
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "cache"))
    assert libraries([node_module()]) == [node]


def test_libraries_that_the_image_strips_stay_valid(own_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "share/thalnest"))
    [library] = libraries([ANSWER])
    size = library.stat().st_size
    for name in [
        "contourpy",
        "matplotlib",
        "mpl_toolkits",
        "h5py",
        "numpy",
        "pandas",
        "scipy",
        "sklearn",
        "xarray",
    ]:
        Path(name).mkdir()
    Path("python").write_text(f"#!/bin/sh\necho '{tmp_path}'\n")
    Path("python").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    subprocess.run([ROOT / "docker/trim", "tests"], env=environment, check=True)
    assert libraries([ANSWER])[0].stat().st_size < size


def test_a_damaged_wheel_of_nest_is_built_again(own_cache, monkeypatch):
    def build(arguments, log):
        with zipfile.ZipFile(
            Path(arguments[arguments.index("--wheel-dir") + 1], "n.whl"), "w"
        ) as z:
            z.writestr("nest/__init__.py", "whole")

    monkeypatch.setattr(mpi_nest, "_check_headers", lambda compiler: None)
    monkeypatch.setattr(mpi_nest, "_pip", build)
    cut_short(mpi_nest._wheel([]))
    with zipfile.ZipFile(mpi_nest._wheel([])) as wheel:
        assert wheel.read("nest/__init__.py") == b"whole"


@pytest.mark.parametrize("loader", ["NEST", "theory"])
def test_a_library_that_the_loader_cannot_find_is_named(own_cache, nest, monkeypatch, loader):
    subprocess.run(["g++", "-shared", "-xc++", os.devnull, "-o", "libelsewhere.so"], check=True)
    monkeypatch.setenv("CXX", f"g++ -L{Path.cwd()} -Wl,--no-as-needed -lelsewhere")
    [path] = libraries([ANSWER])
    with pytest.raises(thalnest.BuildError, match=r"libelsewhere\.so.*LD_LIBRARY_PATH"):
        load([ANSWER], [path]) if loader == "NEST" else Equations("answer", path)


def test_a_missing_function_is_named_before_it_is_called(own_cache, nest):
    module = replace(ANSWER, source='extern "C" int absent(); int answer() { return absent(); }')
    with pytest.raises(thalnest.BuildError, match="undefined symbol: absent"):
        load([module], libraries([module]))
