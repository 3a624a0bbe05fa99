"""Where an input arrives in its target's model, and how fast its effect decays there.

This reads the model's text, since NESTML's parser is too slow for checking a circuit.
"""

import re
from functools import lru_cache
from typing import Any, cast

import numpy as np

from thalnest.circuits.connectivity.values import typical, typical_of_cells
from thalnest.circuits.contents import Contents
from thalnest.circuits.lookup import population_of
from thalnest.circuits.model_files import model_file, model_source
from thalnest.circuits.models.base import Model
from thalnest.circuits.parts import Drive, Population, Projection
from thalnest.core.declarations import Declaration, declarations
from thalnest.core.errors import InputError, unknown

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
    ports = _spike_ports(source)
    if isinstance(number := projection.receptor, int) and number and not _has_signs(ports):
        ports = ports[number - 1 : number]
    elif projection.receptor:
        ports = [each for each in ports if each.name.lower() == str(projection.receptor).lower()]
    else:
        other_sign = "excitatory" if is_inhibitory(projection) else "inhibitory"
        ports = [each for each in ports if other_sign not in each.value]
    return ports[0] if len(ports) == 1 else None


def _has_signs(ports: list[Declaration]) -> bool:
    return any(re.search("excitatory|inhibitory", each.value) for each in ports)


def _spike_ports(source: str) -> list[Declaration]:
    return [each for each in _declared(source, "input").values() if "spike" in each.value]


@lru_cache(maxsize=64)
def _has_no_vector_of_ports(source: str) -> bool:
    return all(re.search(rf"\b{each.name}\s*<-", source) for each in _spike_ports(source))


def check_receptor(projection: Projection, source: str) -> None:
    """NEST itself judges its own cells, numbered receptors and vectors of ports."""
    ports = _spike_ports(source)
    if not ports or not _has_no_vector_of_ports(source) or isinstance(projection.receptor, int):
        return
    names = [each.name for each in ports]
    if projection.receptor and not port_of(projection, source):
        raise unknown(f"receptor of {projection.target}", projection.receptor, names, in_full=True)
    if not (projection.receptor or _has_signs(ports) or len(ports) == 1):
        raise InputError(
            f"{projection.target} has several receptors; choose from {', '.join(names)}, as in "
            f'receptor="{names[0]}", and give the weight as a magnitude'
        )


def weight_sum_of(circuit: Contents, projection: Projection) -> str | None:
    """The parameter of the target that must hold the sum of the weights on this port, if any."""
    model = population_of(circuit, projection.target).cell.model
    if not (sums := model_file(model).weight_sums):
        return None
    port = port_of(typical(circuit, projection), model_source(model))
    return sums.get(port.name.lower()) if port else None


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
    """The `tau_psc` in ms of a synapse that needs its target to decay with that.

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
    if port is None:
        return None
    # Such a port's variable stands for the synapses' own state, whatever it drives.
    is_pooled = port.name.lower() in model_file(target.cell.model).weight_sums
    if (name := _time_constant(source, port.name, is_pooled)) is None:
        return None
    if name in target.per_cell:
        return name, typical_of_cells(target, name)
    value = {**_values(target.cell), **target.initial}.get(name)
    return None if value is None else (name, value)


def _values(model: Model) -> dict[str, Any]:
    """A class with fields of its own may leave some parameters to the file."""
    return model_file(model.model).defaults | dict(model)


@lru_cache(maxsize=256)
def _time_constant(source: str, port: str, may_drive: bool) -> str | None:
    """The name of tau, if all that the port feeds decays as exp(-t / tau)."""
    code = re.sub(r"#.*|[ \t]", "", re.sub(r"\bkernel\b", "", source))
    handlers = re.findall(rf"^onReceive\({port}\b.*\n((?:.*\n?)*?)(?=^\w.*:$|\Z)", code, re.M)
    fed = re.findall(rf"convolve\((\w+),{port}\)", code)
    fed += re.findall(r"^([\w$']+)\+?=", "".join(handlers), re.M)
    if not may_drive and any(_is_a_rise(each, code) for each in fed):
        return None
    names = {_decay_of(each, code) for each in fed}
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
