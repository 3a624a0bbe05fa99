"""Has NESTML itself check a model, or write its generated code. Only `generate` imports this."""

import sys
from pathlib import Path
from typing import Any

from pynestml.cocos.co_cos_manager import CoCosManager
from pynestml.frontend import pynestml_frontend as frontend
from pynestml.utils.logger import Logger, LoggingLevel

from thalnest.compiler.nestml_shortcuts import shortcuts
from thalnest.compiler.reference_faults import reference_remarks
from thalnest.compiler.reference_repairs import repaired, without_history
from thalnest.core.errors import InputError
from thalnest.nestml.graph.model import GapSite, gap_site
from thalnest.nestml.info import text_info

_OPTIONS: dict[str, Any] = {"nest_version": "v3.10.0"}
_TARGET = Path("source")


def check(source: Path, module: str) -> None:
    try:
        with shortcuts():
            _parse(source, module)
    except InputError:
        raise
    except Exception:  # NESTML 9 crashes on some sound models, and the translator checks them too
        _raise_first_error()


def write_reference_code(sources: list[Path], solver: str, module: str) -> list[str]:
    """Of one model, or of a neuron with a synapse that learns. Returns what a user should hear."""
    trees, remarks = [], []
    for source in sources:
        trees.append(_parse(source, module))
        remarks += reference_remarks(trees[-1], source.read_text())
    site = gap_site(text_info(sources[0].read_text()).tree)
    options = _OPTIONS | (_synapse_options(trees[0]) if solver == "synapse" else _gap_options(site))
    if len(trees) == 2:
        options |= _synapse_options(trees[1])
        options |= _pair_options(trees[0], trees[1], sources[1].read_text())
        frontend.configure_front_end(
            list(map(str, sources)), "NEST", _TARGET, module_name=module, codegen_opts=options
        )
        trees = frontend.get_parsed_models()
        for tree in trees:
            CoCosManager.check_cocos(tree)
    transformers, _ = frontend.transformers_from_target_name("NEST", options=options)
    generator = frontend.code_generator_from_target_name("NEST", options=options)
    frontend.generate_code(generator, *frontend.transform_models(transformers, trees))
    _raise_first_error()
    for path in (each for each in _TARGET.iterdir() if each.suffix in (".cpp", ".h")):
        if solver == "synapse":
            path.write_text(without_history(path.read_text()))
        elif site:
            path.write_text(repaired(path.read_text(), site))
    return remarks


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


def _state_names(tree: Any) -> list[str]:
    return [state.get_name() for state in tree.get_state_variables()]


def _gap_options(site: GapSite | None) -> dict[str, Any]:
    port, potential = site or ("I_gap", "V_m")
    names = {"gap_current_port": port, "membrane_potential_variable": potential}
    return {"gap_junctions": {"enable": site is not None, **names}}


def _synapse_options(tree: Any) -> dict[str, Any]:
    return {"synapse_models": [tree.get_name()], "weight_variable": {tree.get_name(): "w"}}


def _pair_options(neuron: Any, synapse: Any, text: str) -> dict[str, Any]:
    name = synapse.get_name()
    pair = {
        "neuron": neuron.get_name(),
        "synapses": {name: {"post_ports": text_info(text).post_ports}},
    }
    return {
        "neuron_synapse_pairs": [pair],
        # Else NESTML moves some into the neuron, where a projection's values would not reach them.
        "strictly_synaptic_vars": {name: _state_names(synapse)},
    }
