"""Where an input arrives in its target's model, and how fast its effect decays there.

This reads the model's text, since NESTML's parser is too slow for checking a circuit.
"""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from thalnest.circuits.parts import Drive, Population, Projection
from thalnest.core.declarations import Declaration, declarations
from thalnest.core.library import model_files
from thalnest.core.text import read_text

_MS_PER_UNIT = {"ms": 1.0, "s": 1000.0}
_TIME = re.compile(r"([\d.]+(?:[eE][-+]?\d+)?)\s*\*?\s*(ms|s)")


@cache
def _built_in_sources() -> dict[str, str]:
    return {name: read_text(path) for name, path in model_files().items()}


def model_source(model: str) -> str:
    """The NESTML text of a `Cell.model` or a `Synapse.model`. An unknown name has none."""
    if model.endswith(".nestml"):
        return read_text(Path(model))
    return _built_in_sources().get(model, "")


@lru_cache(maxsize=64)
def _declared(source: str, block: str) -> dict[str, Declaration]:
    return {each.name: each for each in declarations(source)[block]}


def port_of(projection: Projection, source: str) -> Declaration | None:
    """The spike port that is named, or else the one that takes weights of this sign."""
    ports = [each for each in _declared(source, "input").values() if "spike" in each.value]
    if projection.receptor:
        ports = [each for each in ports if each.name.lower() == projection.receptor.lower()]
    else:
        other_sign = "excitatory" if projection.weight < 0 else "inhibitory"
        ports = [each for each in ports if other_sign not in each.value]
    return ports[0] if len(ports) == 1 else None


def unit_of_drive(drive: Drive, source: str) -> str:
    """As its port declares it, or "" if there is no such port."""
    for port in _declared(source, "input").values():
        if "continuous" in port.value and (drive.port or port.name).lower() == port.name.lower():
            return port.unit
    return ""


def inactivation_time(projection: Projection) -> float | None:
    """The `tau_psc` of a three-state synapse, in ms."""
    if (synapse := projection.synapse) is None:
        return None
    time: float | None = _time("tau_psc", dict(synapse), model_source(synapse.model))
    return time


def decay_time(projection: Projection, target: Population) -> tuple[str, Any] | None:
    """The name and value (ms, perhaps for each cell) of the port's one time constant, if any."""
    source = model_source(target.cell.model)
    port = port_of(projection, source)
    if port is None or (name := _time_constant(source, port.name)) is None:
        return None
    value = _time(name, {**dict(target.cell), **target.initial, **target.per_cell}, source)
    return None if value is None else (name, value)


def _time(name: str, given: Mapping[str, Any], source: str) -> Any:
    if name in given:
        return given[name]
    default = _declared(source, "parameters").get(name)
    literal = _TIME.fullmatch(default.value) if default else None
    return float(literal[1]) * _MS_PER_UNIT[literal[2]] if literal else None


@lru_cache(maxsize=256)
def _time_constant(source: str, port: str) -> str | None:
    """The name of tau, if all that the port feeds decays as exp(-t / tau)."""
    code = re.sub(r"#.*|[ \t]", "", re.sub(r"\bkernel\b", "", source))
    handlers = re.findall(rf"^onReceive\({port}\b.*\n((?:.*\n?)*?)(?=^\w.*:$|\Z)", code, re.M)
    fed = re.findall(rf"convolve\((\w+),{port}\)", code)
    fed += re.findall(r"^([\w$']+)\+?=", "".join(handlers), re.M)
    names = {None if _is_a_rise(each, code) else _decay_of(each, code) for each in fed}
    return names.pop() if len(names) == 1 else None


def _is_a_rise(variable: str, code: str) -> bool:
    """Whether it drives some variable other than the potential, which then decays in its turn."""
    name = re.escape(variable)
    return bool(
        re.search(rf"^(?!{name}'|[Vv]\w*')[\w$]+'+=.*(?<![\w$]){name}(?![\w$])", code, re.M)
    )


def _decay_of(variable: str, code: str) -> str | None:
    name = re.escape(variable)
    as_equation = rf"^{name}'=-{name}/(\w+)$"
    as_function = rf"^{name}=(?:[\w.]+\*)?exp\(-t/(\w+)\)$"
    found = re.search(f"{as_equation}|{as_function}", code, re.M)
    return found and (found[1] or found[2])
