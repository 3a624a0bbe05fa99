"""Compiles each module once, into <cache>/<module>/<cpu level>-<compiler>/<module>.so."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from thalnest.compiler import cpu, entries
from thalnest.compiler.build import compile_module, link
from thalnest.compiler.locks import exclusively
from thalnest.compiler.modules import CHECK, OWN_OBJECT, Module
from thalnest.compiler.toolchain import Compiler, find_compiler, find_nest, missing_compiler
from thalnest.core.errors import BuildError, ThalnestError
from thalnest.core.library import cache_folder
from thalnest.core.progress import progress_bar

# Images and shared installations keep modules here, so that no user has to compile them.
_PREBUILT = Path(sys.prefix) / "share" / "thalnest"
_Job = tuple[Module, str]  # with the level of processor to compile it for


def libraries(modules: Sequence[Module]) -> list[Path]:
    """The best library of each module for this processor, compiled first if need be."""
    compiler = find_compiler(find_nest())
    found = {m: compiler and _find(m, _levels(m)[0], compiler.fingerprint) for m in modules}
    if not (compiler and _is_writable(cache_folder())):
        found = {module: path or best_library(module) for module, path in found.items()}
    built = _build_all([(m, _levels(m)[0]) for m, path in found.items() if not path], compiler)
    return [found[module] or built[module, _levels(module)[0]] for module in modules]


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
    """A damaged entry counts as missing, and so is built again."""
    return next(filter(entries.is_whole, _stored(module, level, compiler)), None)


def _stored(module: Module, level: str, compiler: str) -> Iterator[Path]:
    for root in (cache_folder(), _PREBUILT):
        if os.access(root, os.X_OK):
            yield from sorted(root.glob(f"{module.name}/{level}-{compiler}/{module.file_name}"))


def _is_writable(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return existing.is_dir() and os.access(existing, os.W_OK)


def _build_all(jobs: Iterable[_Job], compiler: Compiler | None) -> dict[_Job, Path]:
    jobs = list(dict.fromkeys(jobs))
    if not jobs:
        return {}
    names = ", ".join(dict.fromkeys(module.model for module, _ in jobs))
    if compiler is None:
        raise _cannot_compile(names, [module for module, _ in jobs])
    jobs = _slowest_first(jobs)
    workers = min(os.cpu_count() or 1, 4)  # each compiler takes about 1 GB
    with (
        progress_bar(f"Compiling {names}", len(jobs)) as advance,
        ThreadPoolExecutor(workers) as pool,
    ):
        builds = {job: pool.submit(_build, *job, compiler) for job in jobs}
        for build in as_completed(builds.values()):
            try:
                build.result()
            except OSError as error:
                raise BuildError(
                    f"cannot write to the cache {cache_folder()}: {error.strerror}; "
                    "set THALNEST_CACHE to a folder that you can write to"
                ) from error
            advance(1)
    return {job: build.result() for job, build in builds.items()}


def _cannot_compile(names: str, modules: list[Module]) -> BuildError:
    missing = missing_compiler(find_nest())
    for damaged in (
        path for m in modules for level in _levels(m) for path in _stored(m, level, "*")
    ):
        return BuildError(
            f"{damaged.parent} is damaged; run thalnest build where there is a compiler. "
            f"Here, {missing}"
        )
    if _PREBUILT.is_dir():
        return BuildError(
            f"{names} is not among the compiled models here, and there is no compiler; use the "
            f"image thalnest:with-compiler. Outside a container, {missing}"
        )
    return missing


def _slowest_first(jobs: list[_Job]) -> list[_Job]:
    """Starts with what includes NEST's headers or runs NESTML's checks, since that is slowest."""
    nodes = dict.fromkeys((module.node, cpu.PORTABLE) for module, _ in jobs if module.node)
    checks = dict.fromkeys((module.check, cpu.PORTABLE) for module, _ in jobs if module.check)
    others = [job for job in jobs if not job[0].is_vectorised]
    return [*dict.fromkeys([*others, *nodes, *checks, *jobs])]


def _build(module: Module, level: str, compiler: Compiler) -> Path:
    if module.solver in (OWN_OBJECT, CHECK) and (
        found := _find(module, level, compiler.fingerprint)
    ):
        return found
    entry = cache_folder() / module.name / f"{level}-{compiler.fingerprint}"
    library = entry / module.file_name
    entries.make_folder(entry.parent)
    entries.make_folder(entry)
    # The library appears whole or not at all, so without a lock the work is merely done twice.
    with exclusively(entry) as is_alone:
        if entries.is_whole(library):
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
            if module.node:
                node = _build(module.node, cpu.PORTABLE, compiler)
                built = link(module, [built, node], compiler, folder, log)
            entries.store(built, folder / "source", library)
    return library


def _check(module: Module, compiler: Compiler) -> None:
    if module.check:
        _build(module.check, cpu.PORTABLE, compiler)
