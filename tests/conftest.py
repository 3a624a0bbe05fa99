import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import SWEEP
from hypothesis import HealthCheck, settings

from thalnest.cli import main
from thalnest.engine.kernel.startup import fresh_kernel

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    """A test that is asked for by its name or by a marker always runs."""
    if config.getoption("--all") or config.getoption("-m") or "::" in "".join(config.args):
        return
    slow = [item for item in items if item.get_closest_marker("slow")]
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_configure(config):
    os.environ["THALNEST_CACHE"] = str(config.rootpath / ".pytest_cache" / "modules")
    os.environ["PYNEST_QUIET"] = "1"
    os.environ["OMP_WAIT_POLICY"] = "passive"  # spinning threads would starve the other tests


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# The reference solver takes half a minute to compile, for each model.
@pytest.fixture(params=["fast", pytest.param("reference", marks=pytest.mark.slow)])
def solver(request):
    return request.param


@pytest.fixture
def nest():
    return fresh_kernel(0.1, 1)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return call


@pytest.fixture
def python():
    """Runs a new interpreter, with changes to its environment."""

    def call(*arguments, **environment):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {name: str(value) for name, value in environment.items()},
            capture_output=True,
            text=True,
            timeout=600,
        )

    return call


@pytest.fixture(scope="session")
def unbroken_sweep(tmp_path_factory):
    """The output folder of `SWEEP` on one worker."""
    folder = tmp_path_factory.mktemp("sweep")
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, SWEEP), "--out", str(folder)])
    return folder
