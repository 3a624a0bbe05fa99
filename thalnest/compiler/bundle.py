"""Joins compiled modules under one name."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from thalnest.compiler.build import run_step
from thalnest.compiler.toolchain import compiler_flags, find_compiler, find_nest, missing_compiler
from thalnest.core.library import cache_folder


def link_bundle(name: str, libraries: Sequence[Path], folder: Path) -> None:
    """Writes <name>.so, which finds its copies of the libraries in lib/ wherever both are moved."""
    if (compiler := find_compiler(find_nest())) is None:
        raise missing_compiler(find_nest())
    (folder / "lib").mkdir()
    for library in libraries:
        shutil.copy(library, folder / "lib")
    entries = [f"{library.stem}_LTX_module" for library in libraries]
    lines = [
        '#include "nest/module.h"',
        *(f"extern struct Entry {entry};" for entry in entries),
        "static void register_models() {",
        *(f"  reinterpret_cast<nest::NESTExtensionInterface&>({e}).initialize();" for e in entries),
        "}",
        f"THALNEST_EXPORT_MODULE({name}, register_models)",
    ]
    (source := folder / "bundle.cpp").write_text("\n".join(lines) + "\n")
    command = [*compiler.command, *compiler_flags(find_nest(), compiler), source.name]
    command += ["-Llib", *(f"-l:{each.name}" for each in libraries), "-Wl,-rpath,$ORIGIN/lib"]
    log = cache_folder() / "bundle.log"
    run_step([*command, "-o", f"{name}.so"], folder, log, f"could not link {name}")
    source.unlink()
