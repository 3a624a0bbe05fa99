"""Writes the C++ for one NESTML file: `python -m thalnest.compiler.generate FILE SOLVER MODULE`.

This runs as a process of its own, in the build folder, because NESTML keeps global state, prints
freely and writes beside its target. The C++ goes to source/, a fault in the model to fault.txt.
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
from thalnest.errors import InputError

_OPTIONS = {"nest_version": "v3.10.0"}
_TARGET = Path("source")


def _raise_first_error() -> None:
    for *_, position, message in Logger.get_messages(level=LoggingLevel.ERROR):
        line = position.get_start_line() if position else -1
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
    gap_junctions = {
        "enable": has_gap_junctions(tree),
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


def main(source: str, solver: str, module: str) -> None:
    try:
        tree = _parse(Path(source), module)
        if solver == "fast":
            (_TARGET / "module.cpp").write_text(module_source(read_model(tree), module))
        elif solver == "equations":
            (_TARGET / "module.cpp").write_text(library_source(read_model(tree)))
        else:
            _write_stock_code(tree, is_synapse=solver == "synapse")
    except InputError as error:
        Path("fault.txt").write_text(str(error), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
