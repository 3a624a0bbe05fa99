"""Compiles each module once, into <cache>/<module>/<cpu level>-<compiler>/<module>.so."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import platformdirs

from thalnest.compiler import cpu
from thalnest.compiler.build import compile_module, link
from thalnest.compiler.locks import exclusively
from thalnest.compiler.modules import CHECK, OWN_OBJECT, Module, node_module
from thalnest.compiler.toolchain import Compiler, find_compiler, find_nest, missing_compiler
from thalnest.core.errors import BuildError, ThalnestError
from thalnest.core.progress import progress_bar

# Images and shared installations keep modules here, so that no user has to compile them.
_PREBUILT = Path(sys.prefix) / "share" / "thalnest"


def cache_folder() -> Path:
    chosen = os.environ.get("THALNEST_CACHE") or platformdirs.user_cache_path("thalnest")
    return Path(chosen).expanduser().absolute()


def libraries(modules: Sequence[Module]) -> list[Path]:
    """The best library of each module for this processor, compiled first if need be."""
    compiler = find_compiler(find_nest())
    wanted = [(module, _levels(module)[0]) for module in modules]
    missing = [job for job in wanted if not (compiler and _find(*job, compiler.fingerprint))]
    if not (compiler and _is_writable(cache_folder())):
        missing = [(module, level) for module, level in missing if not best_library(module)]
    _build_all(missing, compiler)
    exact = [_find(*job, compiler.fingerprint) if compiler else None for job in wanted]
    found = [path or best_library(module) for path, module in zip(exact, modules, strict=True)]
    return [path for path in found if path]


def prebuild(modules: Sequence[Module], levels: Sequence[str]) -> None:
    """Compile for processors that may differ from this one."""
    jobs = [
        (module, level)
        for module in modules
        for level in (levels if module.is_vectorised else [cpu.PORTABLE])
    ]
    _build_all(jobs, find_compiler(find_nest()))


def best_library(module: Module) -> Path | None:
    """The fastest library that runs here, whichever compiler made it."""
    return next(filter(None, (_find(module, level, "*") for level in _levels(module))), None)


def _levels(module: Module) -> list[str]:
    return cpu.usable_levels() if module.is_vectorised else [cpu.PORTABLE]


def _find(module: Module, level: str, compiler: str) -> Path | None:
    pattern = f"{module.name}/{level}-{compiler}/{module.file_name}"
    for root in (cache_folder(), _PREBUILT):
        if os.access(root, os.X_OK) and (matches := sorted(root.glob(pattern))):
            return matches[0]
    return None


def _is_writable(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return existing.is_dir() and os.access(existing, os.W_OK)


def _build_all(jobs: Iterable[tuple[Module, str]], compiler: Compiler | None) -> None:
    jobs = list(dict.fromkeys(jobs))
    if not jobs:
        return
    names = ", ".join(dict.fromkeys(module.model for module, _ in jobs))
    if compiler is None and _PREBUILT.is_dir():
        raise BuildError(
            f"{names} is not among the compiled models here, and there is no compiler; use the "
            f"image thalnest:with-compiler. Outside a container, {missing_compiler(find_nest())}"
        )
    if compiler is None:
        raise missing_compiler(find_nest())
    jobs = _slowest_first(jobs)
    workers = min(os.cpu_count() or 1, 4)  # each compiler takes about 1 GB
    with (
        progress_bar(f"Compiling {names}", len(jobs)) as advance,
        ThreadPoolExecutor(workers) as pool,
    ):
        for build in as_completed([pool.submit(_build, *job, compiler) for job in jobs]):
            try:
                build.result()
            except OSError as error:
                raise BuildError(
                    f"cannot write to the cache {cache_folder()}: {error.strerror}; "
                    "set THALNEST_CACHE to a folder that you can write to"
                ) from error
            advance(1)


def _slowest_first(jobs: list[tuple[Module, str]]) -> list[tuple[Module, str]]:
    """Starts with what includes NEST's headers or runs NESTML's checks, since that is slowest."""
    node = [(node_module(), cpu.PORTABLE)] if any(module.needs_node for module, _ in jobs) else []
    checks = dict.fromkeys((module.check, cpu.PORTABLE) for module, _ in jobs if module.check)
    return sorted([*node, *checks, *jobs], key=lambda job: job[0].is_vectorised)


def _build(module: Module, level: str, compiler: Compiler) -> Path:
    if module.solver in (OWN_OBJECT, CHECK) and (
        found := _find(module, level, compiler.fingerprint)
    ):
        return found
    entry = cache_folder() / module.name / f"{level}-{compiler.fingerprint}"
    library = entry / module.file_name
    entry.mkdir(parents=True, exist_ok=True)
    # The library appears whole or not at all, so without a lock the work is merely done twice.
    with exclusively(entry) as is_alone:
        if library.exists():
            return library
        for abandoned in entry.glob("scratch-*") if is_alone else ():
            shutil.rmtree(abandoned, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix="scratch-", dir=entry) as scratch:
            folder, log = Path(scratch), entry / "build.log"
            try:
                built = compile_module(module, level, compiler, folder, log)
            except ThalnestError:
                _check(module, compiler)  # if NESTML also refuses the model, report its reason
                raise
            _check(module, compiler)
            if module.needs_node:
                node = _build(node_module(), cpu.PORTABLE, compiler)
                built = link(module, [built, node], compiler, folder, log)
            shutil.copytree(folder / "source", entry / "source", dirs_exist_ok=True)
            built.replace(library)
    return library


def _check(module: Module, compiler: Compiler) -> None:
    if module.check:
        _build(module.check, cpu.PORTABLE, compiler)
