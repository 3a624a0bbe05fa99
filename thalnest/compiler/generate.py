"""Writes the C++ for one NESTML file: `python -m thalnest.compiler.generate FILE SOLVER MODULE`.

This runs as a process of its own, in the build folder, because NESTML keeps global state, prints
freely and writes beside its target. The C++ goes to source/, a fault in the model to fault.txt,
and what its user should hear whenever it is loaded to source/remarks.txt.
"""

import sys
from pathlib import Path
from typing import Any

from pynestml.cocos.co_cos_manager import CoCosManager
from pynestml.frontend import pynestml_frontend as frontend
from pynestml.utils.logger import Logger, LoggingLevel

from thalnest.compiler.codegen.equations_library import library_source
from thalnest.compiler.codegen.fast_solver import module_source
from thalnest.compiler.codegen.model import GAP_PORT, GAP_POTENTIAL, has_gap_junctions
from thalnest.compiler.codegen.read import read_model
from thalnest.compiler.codegen.values import Remarks
from thalnest.compiler.language.parser import parse
from thalnest.compiler.stock_faults import stock_remarks
from thalnest.core.errors import InputError

_OPTIONS = {"nest_version": "v3.10.0"}
_TARGET = Path("source")


def _raise_first_error() -> None:
    for *_, position, message in Logger.get_messages(level=LoggingLevel.ERROR):
        line = position.get_start_line() if position else -1
        if "free-standing physical units" in message:
            message += "; put a number before each unit, as in 8.314 J / (1 mol * 1 K)"
        raise InputError((f"line {line}: " if 0 < line < sys.maxsize else "") + message)


def _parse(source: Path, module: str) -> Any:
    frontend.configure_front_end(
        str(source), "NEST", _TARGET, module_name=module, codegen_opts=_OPTIONS
    )
    models = frontend.get_parsed_models()
    _raise_first_error()
    if len(models) != 1:
        raise InputError(f"the file holds {len(models)} models; give each a file of its own")
    CoCosManager.check_cocos(models[0])
    _raise_first_error()
    return models[0]


def _write_stock_code(tree: Any, is_synapse: bool) -> None:
    states = [state.get_name() for state in tree.get_state_variables()]
    ports = [
        port.get_name() for block in tree.get_input_blocks() for port in block.get_input_ports()
    ]
    gap_junctions = {
        "enable": has_gap_junctions(states, ports),
        "gap_current_port": GAP_PORT,
        "membrane_potential_variable": GAP_POTENTIAL,
    }
    options: dict[str, Any] = _OPTIONS | {"gap_junctions": gap_junctions}
    if is_synapse:
        name = tree.get_name()
        options = _OPTIONS | {"synapse_models": [name], "weight_variable": {name: "w"}}
    transformers, _ = frontend.transformers_from_target_name("NEST", options=options)
    generator = frontend.code_generator_from_target_name("NEST", options=options)
    frontend.generate_code(generator, *frontend.transform_models(transformers, [tree]))
    _raise_first_error()


def _write_own_code(source: Path, solver: str, module: str) -> list[str]:
    try:
        _parse(source, module)
    except InputError:
        raise
    except Exception:  # NESTML 9 crashes on some sound models, and the translator checks them too
        _raise_first_error()
    remarks = Remarks()
    model = read_model(parse(source.read_text()), remarks)
    code = module_source(model, module) if solver == "fast" else library_source(model)
    (_TARGET / "module.cpp").write_text(code)
    return remarks.on_the_model


def main(file: str, solver: str, module: str) -> None:
    source = Path(file)
    sys.setrecursionlimit(10_000)  # a graph is as deep as its longest chain of operations
    try:
        if solver in ("fast", "equations"):
            remarks = _write_own_code(source, solver, module)
        else:
            tree = _parse(source, module)
            remarks = stock_remarks(tree, source.read_text())
            _write_stock_code(tree, is_synapse=solver == "synapse")
    except InputError as error:
        Path("fault.txt").write_text(str(error), encoding="utf-8")
    else:
        (_TARGET / "remarks.txt").write_text("\n".join(dict.fromkeys(remarks)), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
