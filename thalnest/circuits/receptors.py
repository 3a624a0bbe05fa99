"""Where an input arrives in its target's model, and how fast its effect decays there.

This reads the model's text, since NESTML's parser is too slow for checking a circuit.
"""

import re
from functools import lru_cache
from typing import Any, cast

import numpy as np

from thalnest.circuits.contents import Contents
from thalnest.circuits.lookup import population_of
from thalnest.circuits.model_files import model_file, model_source
from thalnest.circuits.models import Model
from thalnest.circuits.parts import Drive, Population, Projection
from thalnest.circuits.varied_values import typical_of_cells
from thalnest.core.declarations import Declaration, declarations

__all__ = ["decay_time", "inactivation_time", "model_source", "port_of", "unit_of_drive"]


@lru_cache(maxsize=64)
def _declared(source: str, block: str) -> dict[str, Declaration]:
    return {each.name: each for each in declarations(source)[block]}


def is_inhibitory(projection: Projection) -> bool:
    """Whether its weight, which must be one number, is negative."""
    return bool(np.less(cast(float, projection.weight), 0))


def port_of(projection: Projection, source: str) -> Declaration | None:
    """The spike port that is named, or else the one that takes weights of this sign.

    Parameters
    ----------
    projection
        The synapses, with one weight for all.
    source
        The NESTML text of their target.
    """
    ports = [each for each in _declared(source, "input").values() if "spike" in each.value]
    if projection.receptor:
        ports = [each for each in ports if each.name.lower() == str(projection.receptor).lower()]
    else:
        other_sign = "excitatory" if is_inhibitory(projection) else "inhibitory"
        ports = [each for each in ports if other_sign not in each.value]
    return ports[0] if len(ports) == 1 else None


def sign_in_nest(circuit: Contents, projection: Projection) -> int:
    """A named inhibitory port shares its number with an excitatory one, and is reached by sign."""
    if not projection.receptor:
        return 1
    port = port_of(projection, model_source(population_of(circuit, projection.target).cell.model))
    return -1 if port and "inhibitory" in port.value else 1


def unit_of_drive(drive: Drive, source: str) -> str:
    """The unit that a drive's port declares, or "" if there is no such port.

    Parameters
    ----------
    drive
        The input.
    source
        The NESTML text of its target.
    """
    for port in _declared(source, "input").values():
        if "continuous" in port.value and (drive.port or port.name).lower() == port.name.lower():
            return port.unit
    return ""


def inactivation_time(projection: Projection) -> float | None:
    """The `tau_psc` of a three-state synapse, in ms. Other synapses have none.

    Parameters
    ----------
    projection
        The synapses.
    """
    return _values(projection.synapse).get("tau_psc") if projection.synapse else None


def decay_time(projection: Projection, target: Population) -> tuple[str, Any] | None:
    """The name and value (ms, perhaps for each cell) of the port's one time constant, if any.

    Parameters
    ----------
    projection
        The synapses, whose receptor or sign chooses the port.
    target
        The cells that they reach.
    """
    source = model_source(target.cell.model)
    port = port_of(projection, source)
    if port is None or (name := _time_constant(source, port.name)) is None:
        return None
    if name in target.per_cell:
        return name, typical_of_cells(target, name)
    value = {**_values(target.cell), **target.initial}.get(name)
    return None if value is None else (name, value)


def _values(model: Model) -> dict[str, Any]:
    """A class with fields of its own may leave some parameters to the file."""
    return model_file(model.model).defaults | dict(model)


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
