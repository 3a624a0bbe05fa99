"""Finds NEST's headers and a C++ compiler, without loading NEST."""

import hashlib
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from thalnest.core.errors import BuildError

RUNTIME = Path(__file__).parent / "runtime"
_SUPPORTED_NEST = "3.10"


@dataclass(frozen=True)
class NestInstallation:
    package: Path
    headers: Path
    config_script: Path | None  # a nest-config that describes this installation

    @property
    def _config(self) -> str:
        return (self.headers / "config.h").read_text()

    @property
    def version(self) -> str:
        found = re.search(r'#define NEST_VERSION\s+"(.*)"', self._config)
        return found[1] if found else "unknown"

    def has(self, feature: str) -> bool:
        return re.search(rf"^#define HAVE_{feature}\b", self._config, re.MULTILINE) is not None

    @property
    def kernel_library(self) -> Path:
        return next(self.package.glob("nestkernel_api*.so"))

    @property
    def fingerprint(self) -> str:
        """A hash that identifies this build of NEST, also after copying it to another machine."""
        return digest(self._config, str(self.kernel_library.stat().st_size))

    def ask_config_script(self, option: str) -> list[str]:
        script = self.config_script
        return shlex.split(command_output([str(script), option])) if script else []


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    version: str

    @property
    def fingerprint(self) -> str:
        return digest(*self.command[1:], self.version)[:8]

    @property
    def is_clang(self) -> bool:
        return "clang" in self.version


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def command_output(command: list[str]) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def _package_folder(name: str) -> Path | None:
    spec = importlib.util.find_spec(name)
    folders = list(spec.submodule_search_locations or []) if spec else []
    return Path(folders[0]) if folders else None


@cache
def find_nest() -> NestInstallation:
    package = _package_folder("nest")
    if package is None:
        raise BuildError("NEST is not installed; run: pip install nest-simulator==3.10.0")
    nest = _installation(package)
    if not nest.version.startswith(f"{_SUPPORTED_NEST}."):
        raise BuildError(
            f"thalnest needs NEST {_SUPPORTED_NEST}, but {package} is {nest.version}; "
            "run: pip install nest-simulator==3.10.0"
        )
    return nest


def _installation(package: Path) -> NestInstallation:
    # pip puts the headers in the package. Its nest-config names a folder that no longer exists.
    if (package / "include/nest/config.h").is_file():
        return NestInstallation(package, package / "include/nest", None)
    # A source or conda installation has the package in <prefix>/lib/pythonX.Y/site-packages.
    scripts = [prefix / "bin/nest-config" for prefix in list(package.parents)[:4]]
    for script in [*scripts, Path(shutil.which("nest-config") or "nest-config")]:
        for prefix in (command_output([str(script), "--prefix"]), script.parent.parent):
            if script.is_file() and (Path(prefix) / "include/nest/config.h").is_file():
                return NestInstallation(package, Path(prefix) / "include/nest", script)
    raise BuildError(f"found no headers for the NEST in {package}; put its nest-config on the PATH")


def find_compiler(nest: NestInstallation) -> Compiler | None:
    variable, defaults = ("MPICXX", ["mpicxx"]) if nest.has("MPI") else ("CXX", ["g++", "clang++"])
    if chosen := os.environ.get(variable):
        candidates = [shlex.split(chosen)]
    else:
        candidates = [[name] for name in defaults]
        if not nest.has("MPI"):
            candidates.insert(0, nest.ask_config_script("--compiler"))
    for command in filter(None, candidates):
        if version := command_output([*command, "--version"]):
            return Compiler(tuple(command), version.splitlines()[0])
    return None


def missing_compiler(nest: NestInstallation) -> BuildError:
    if nest.has("MPI"):
        return BuildError(
            "this NEST uses MPI, but no mpicxx was found; load your MPI module, set MPICXX, "
            "or run: sudo apt-get install g++ libopenmpi-dev"
        )
    return BuildError(
        "no C++ compiler was found; set CXX to one for C++20, or run: sudo apt-get install g++"
    )


def compiler_flags(nest: NestInstallation, compiler: Compiler) -> list[str]:
    """Flags for a module that this NEST can load. It links nothing: NEST provides the symbols."""
    flags = ["-std=c++20", "-O2", "-fPIC", "-shared", "-DNDEBUG", "-w", f"-I{nest.headers}"]
    flags += nest.ask_config_script("--includes")
    flags += ["-iquote", str(RUNTIME), "-idirafter", str(RUNTIME)]
    if boost := _package_folder("boost_headers"):
        flags += ["-idirafter", str(boost / "include")]
    flags += ["-idirafter", str(Path(sys.prefix) / "include")]  # conda's GSL
    kernel = _how_it_was_compiled(nest.kernel_library)
    if kernel.has_gnu_openmp and compiler.is_clang:
        # Plain -fopenmp would link a second runtime, with threads of its own.
        flags += ["-Xclang", "-fopenmp", f"-I{RUNTIME / 'gnu_openmp'}"]
    elif kernel.has_openmp:
        flags.append("-fopenmp")
    if sys.platform == "darwin":
        return [*flags, "-undefined", "dynamic_lookup"]
    # A missing function then stops the loading, and not the process when it is first called.
    flags.append("-Wl,-z,now")
    if not compiler.is_clang:
        # Unique symbols would keep a module loaded, and a rebuilt module would then use them.
        flags.append("-fno-gnu-unique")
    return [*flags, f"-D_GLIBCXX_USE_CXX11_ABI={int(kernel.has_cxx11_strings)}"]


class _KernelBuild(NamedTuple):
    has_openmp: bool
    has_gnu_openmp: bool
    has_cxx11_strings: bool


@cache
def _how_it_was_compiled(library: Path) -> _KernelBuild:
    code = library.read_bytes()
    has_cxx11_strings = re.search(rb"_ZN4nest\w{1,200}cxx11", code) is not None
    return _KernelBuild(b"omp_get_thread_num" in code, b"GOMP_parallel" in code, has_cxx11_strings)
