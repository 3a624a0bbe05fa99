"""Builds NEST with MPI from its published source, since the ready-made package has none."""

import os
import platform
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from itertools import filterfalse
from pathlib import Path

from thalnest.compiler.locks import exclusively
from thalnest.compiler.toolchain import command_output, digest
from thalnest.core.errors import BuildError
from thalnest.core.launcher import environment_outside_job
from thalnest.core.library import cache_folder
from thalnest.core.progress import progress_bar

_REQUIREMENT = "nest-simulator==3.10.0"
_HEADERS = ("mpi.h", "ltdl.h", "gsl/gsl_version.h", "boost/version.hpp")
_PACKAGES = "g++ libopenmpi-dev openmpi-bin libgsl-dev libltdl-dev libboost-dev"
# What thalnest uses, and the usual devices. All of NEST's models take several times as long.
_MODELS = (
    *("aeif_cond_exp", "iaf_psc_alpha", "iaf_psc_exp", "parrot_neuron"),
    *("poisson_generator", "spike_generator", "spike_train_injector"),
    *("inhomogeneous_poisson_generator", "sinusoidal_poisson_generator"),
    *("dc_generator", "ac_generator", "step_current_generator", "noise_generator"),
    *("multimeter", "spike_recorder", "weight_recorder"),
    *("static_synapse", "static_synapse_hom_w", "gap_junction"),
    *("stdp_synapse", "tsodyks_synapse", "tsodyks2_synapse"),
)


def install_mpi_nest(target: Path | None = None, extra_models: Sequence[str] = ()) -> None:
    """Replaces this environment's NEST, or installs into the folder `target`."""
    wheel = _wheel([*_MODELS, *sorted(set(extra_models) - set(_MODELS))])
    where = ["--upgrade", "--target", str(target)] if target else ["--force-reinstall"]
    _pip(["install", "--no-deps", *where, str(wheel)], wheel.parent / "install.log")


def _wheel(models: list[str]) -> Path:
    compiler = os.environ.get("MPICXX", "mpicxx")
    _check_headers(compiler)
    system = command_output([compiler, "--version"]), command_output([compiler, "-show"])
    key = digest(_REQUIREMENT, *models, *system, platform.python_version())
    folder = cache_folder() / f"nest-mpi-{key}"
    folder.mkdir(parents=True, exist_ok=True)
    with exclusively(folder), tempfile.TemporaryDirectory(dir=folder) as scratch:
        for damaged in filterfalse(_is_whole, list(folder.glob("*.whl"))):
            damaged.unlink()
        if not any(folder.glob("*.whl")):
            options = ["with-mpi=ON", f"with-models={';'.join(models)}"]
            options.append(f"CMAKE_PROJECT_INCLUDE={Path(__file__).with_name('unity_build.cmake')}")
            command = ["wheel", "--verbose", "--no-deps", "--no-cache-dir", _REQUIREMENT]
            command += ["--no-binary", "nest-simulator", "--wheel-dir", scratch]
            command += [f"--config-settings=cmake.define.{option}" for option in options]
            with progress_bar("Building NEST with MPI (some minutes)", None):
                _pip(command, folder / "build.log")
            for wheel in Path(scratch).glob("*.whl"):
                wheel.replace(folder / wheel.name)
    return next(folder.glob("*.whl"))


def _is_whole(wheel: Path) -> bool:
    try:
        with zipfile.ZipFile(wheel) as archive:
            return archive.testzip() is None
    except Exception:  # each kind of damage has an exception of its own
        return False


def _check_headers(compiler: str) -> None:
    includes = [word for header in _HEADERS for word in ("-include", header)]
    if not command_output([compiler, "-M", "-x", "c++", *includes, os.devnull]):
        raise BuildError(
            f"building NEST needs {compiler} and the headers {', '.join(_HEADERS)}; "
            f"load their modules, or run: sudo apt-get install {_PACKAGES}"
        )


def _pip(arguments: list[str], log: Path) -> None:
    # Each compiler takes up to 2 GB, so a login node's many cores must not all be used.
    jobs = {"CMAKE_BUILD_PARALLEL_LEVEL": str(min(os.cpu_count() or 1, 8))}
    with log.open("w") as output:
        done = subprocess.run(
            [sys.executable, "-m", "pip", *arguments],
            env=jobs | environment_outside_job(),
            stdout=output,
            stderr=subprocess.STDOUT,
            check=False,
        )
    if done.returncode:
        raise BuildError(f"pip failed to provide NEST with MPI; the cause is in {log}")
