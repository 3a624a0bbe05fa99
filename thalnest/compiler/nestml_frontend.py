"""Has NESTML itself check a model, or write its stock code. Only `generate` imports this."""

import sys
from pathlib import Path
from typing import Any
from unittest import mock

from antlr4.atn.LexerATNSimulator import LexerATNSimulator
from pynestml.cocos.co_cos_manager import CoCosManager
from pynestml.frontend import pynestml_frontend as frontend
from pynestml.utils.logger import Logger, LoggingLevel

from thalnest.compiler.codegen.model import GAP_PORT, GAP_POTENTIAL, has_gap_junctions
from thalnest.compiler.stock_faults import stock_remarks
from thalnest.core.errors import InputError

_OPTIONS = {"nest_version": "v3.10.0"}
_TARGET = Path("source")
_COMPUTE_START = LexerATNSimulator.computeStartState


def check(source: Path, module: str) -> None:
    try:
        with mock.patch.object(LexerATNSimulator, "computeStartState", _reusable_start):
            _parse(source, module)
    except InputError:
        raise
    except Exception:  # NESTML 9 crashes on some sound models, and the translator checks them too
        _raise_first_error()


def write_stock_code(source: Path, solver: str, module: str) -> list[str]:
    """Returns what the model's user should hear."""
    tree = _parse(source, module)
    remarks = stock_remarks(tree, source.read_text())
    _generate(tree, is_synapse=solver == "synapse")
    return remarks


def _reusable_start(lexer: Any, text: Any, rules: Any) -> Any:
    """One of NESTML's rules asks whether the text has just begun, so ANTLR would work out its
    start anew for every token. The answer stays the same after the first, and so does that start.
    """
    start = _COMPUTE_START(lexer, text, rules)
    start.hasSemanticContext &= text.index == 0
    return start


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


def _generate(tree: Any, is_synapse: bool) -> None:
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
