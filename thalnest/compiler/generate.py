"""Writes the C++ for one NESTML file: `python -m thalnest.compiler.generate SOLVER MODULE FILE`.

This runs as a process of its own, in the build folder, because NESTML keeps global state, prints
freely and writes beside its target. The C++ goes to source/, a fault in the model to fault.txt,
and what its user should hear whenever it is loaded to source/remarks.txt. The solver "check" only
asks whether NESTML accepts the file. A second file holds a synapse that learns from the spikes of
the first one's neuron.
"""

import gc
import sys
from pathlib import Path

from thalnest.compiler.codegen.equations_library import library_source
from thalnest.compiler.codegen.fast_solver import module_source
from thalnest.core.errors import InputError
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.synapse import read_synapse
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

_TARGET = Path("source")


def _write_own_code(source: Path, solver: str, module: str) -> list[str]:
    remarks = Remarks()
    model = (read_synapse if solver == "pool" else read_model)(parse(source.read_text()), remarks)
    code = library_source(model) if solver == "equations" else module_source(model, module)
    (_TARGET / "module.cpp").write_text(code)
    return remarks.on_the_model


def _write(sources: list[Path], solver: str, module: str) -> list[str]:
    if solver in ("fast", "pool", "equations"):
        return _write_own_code(sources[0], solver, module)
    from thalnest.compiler import nestml_frontend  # which takes seconds to import

    if solver == "check":
        nestml_frontend.check(sources[0], module)
        return []
    return nestml_frontend.write_reference_code(sources, solver, module)


def main(solver: str, module: str, *files: str) -> None:
    sys.setrecursionlimit(10_000)  # a graph is as deep as its longest chain of operations
    gc.disable()  # this process is short, and keeps nearly all that it makes
    try:
        remarks = _write(list(map(Path, files)), solver, module)
    except InputError as error:
        Path("fault.txt").write_text(str(error), encoding="utf-8")
    else:
        (_TARGET / "remarks.txt").write_text("\n".join(dict.fromkeys(remarks)), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
