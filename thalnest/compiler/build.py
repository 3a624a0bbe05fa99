"""Generates and compiles one module in a scratch folder."""

import shlex
import sys
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT, run
from typing import Any

from thalnest.compiler import cpu
from thalnest.compiler.modules import CHECK, OWN_OBJECT, Module
from thalnest.compiler.toolchain import Compiler, compiler_flags, find_nest
from thalnest.core.errors import BuildError, InputError
from thalnest.core.launcher import environment_outside_job

_HINTS = {
    "gsl/gsl_": "the reference solver needs GSL's headers; run: sudo apt-get install libgsl-dev",
    "-std=c++20": "the compiler does not know C++20; set CXX to g++ 11 or newer",
    "omp.h": "the compiler lacks OpenMP; set CXX to g++, or run: sudo apt-get install libomp-dev",
    "No space left on device": "the disk is full; free some space, or set THALNEST_CACHE",
}


def compile_module(module: Module, level: str, compiler: Compiler, folder: Path, log: Path) -> Path:
    """Returns the library, an object file that is still to be linked, or a check's remarks."""
    (folder / "source").mkdir()
    if module.is_nestml:
        _generate(module, folder, log)
    else:
        (folder / "source/module.cpp").write_text(module.source, encoding="utf-8")
    if module.solver == CHECK:
        return folder / "source/remarks.txt"
    command = [*compiler.command, *compiler_flags(find_nest(), compiler), *cpu.flags(level)]
    if module.is_vectorised:
        command += ["-O3", "-ffp-contract=fast", "-fno-math-errno"]
        if not compiler.is_clang:
            command.append("-fno-tree-ter")  # which would undo the interleaving of registers
            command += cpu.copying_flags(level)
            command += ["-fno-gcse", "-fno-gcse-after-reload"]  # slow on long code, and of no use
    is_part = module.solver == OWN_OBJECT or module.node
    output = ["-c", "-o", "module.o"] if is_part else ["-o", "module.so"]
    sources = sorted(f"source/{path.name}" for path in folder.glob("source/*.cpp"))
    command += [f"-DTHALNEST_MODULE={module.name}", *sources, *output]
    run_step(command, folder, log, f"could not compile {module.model}")
    return folder / output[-1]


def link(module: Module, objects: list[Path], compiler: Compiler, folder: Path, log: Path) -> Path:
    command = [*compiler.command, *compiler_flags(find_nest(), compiler), *map(str, objects)]
    run_step([*command, "-o", "module.so"], folder, log, f"could not link {module.model}")
    return folder / "module.so"


def _generate(module: Module, folder: Path, log: Path) -> None:
    # NESTML reads ASCII only, and needs the last line ended.
    texts = {f"{each.model}.nestml": each.source for each in (module, module.partner) if each}
    for name, text in texts.items():
        (folder / name).write_text(text + "\n", encoding="ascii", errors="replace")
    generator = [sys.executable, "-m", "thalnest.compiler.generate"]
    arguments = [module.solver, module.name, *texts]
    run_step([*generator, *arguments], folder, log, f"NESTML could not translate {module.path}")
    if (fault := folder / "fault.txt").exists():
        paths = " with ".join(str(each.path) for each in (module, module.partner) if each)
        raise InputError(f"{paths}: {fault.read_text(encoding='utf-8')}")


def run_step(command: list[str], folder: Path, log: Path, failure: str) -> None:
    environment = environment_outside_job()
    # The child starts in another folder, where relative entries would lead elsewhere.
    environment["PYTHONPATH"] = ":".join(str(Path(entry).absolute()) for entry in sys.path if entry)
    pipes: dict[str, Any] = {"stdin": DEVNULL, "stdout": PIPE, "stderr": STDOUT}
    done = run(command, cwd=folder, env=environment, errors="replace", check=False, **pipes)
    if done.returncode == 0:
        return
    errors = [line for line in done.stdout.splitlines() if "error" in line.lower()]
    for sign, hint in _HINTS.items():
        if any(sign in line for line in errors):
            raise BuildError(f"{failure}: {hint}")
    log.write_text(f"{shlex.join(command)}\n\n{done.stdout}", encoding="utf-8")
    raise BuildError(f"{failure}; the cause is in {log}")
