"""Refuses misspelt variables and ports before anything is compiled.

A model's text does not show all that NEST will offer, such as the states of its convolutions. So
only a name that the text cannot give is refused here, and the engine judges the rest.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from thalnest.circuits.contents import Contents
from thalnest.circuits.intervention_checks import CLAMP_CURRENT
from thalnest.circuits.interventions import VoltageClamp
from thalnest.circuits.lookup import of_kind, population_of
from thalnest.circuits.model_files import model_source
from thalnest.circuits.parts import Drive, Probe, SpikeProbe
from thalnest.core.declarations import declarations, names_in, nest_name
from thalnest.core.errors import InputError, unknown


def check_spelling(circuit: Contents) -> None:
    _check_variables(circuit)
    _check_ports(circuit)


def _check_variables(circuit: Contents) -> None:
    for target, name in probed_variables(circuit):
        source = _source_of(circuit, target)
        if source and name != CLAMP_CURRENT and _stem(name) not in _stems(source):
            blocks = declarations(source)
            known = [nest_name(each.name) for each in (*blocks["state"], *blocks["equations"])]
            raise unknown_variable(circuit, target, name, known)


def _check_ports(circuit: Contents) -> None:
    for drive in of_kind(circuit.drives, Drive):
        source = _source_of(circuit, drive.target)
        ports = [each.name for each in declarations(source)["input"] if "continuous" in each.value]
        possible = map(str.lower, _stems(source))
        if ports and drive.port and _stem(drive.port).lower() not in possible:
            raise unknown(f"port of {drive.target}", drive.port, ports, in_full=True)


def probed_variables(circuit: Contents) -> list[tuple[str, str]]:
    """Each after the name of its population."""
    probes: list[Probe | SpikeProbe] = [*of_kind(circuit.probes, Probe), *circuit.spike_probes]
    return [(probe.target, name) for probe in probes for name in probe.variables]


def unknown_variable(circuit: Contents, target: str, name: str, known: Iterable[str]) -> InputError:
    """For a probe that asks for something else than the `known` variables."""
    is_clamped = any(each.target == target for each in of_kind(circuit.drives, VoltageClamp))
    choices = {*known, *[CLAMP_CURRENT] * is_clamped}
    return unknown(f"variable to probe in {target}", name, choices, in_full=True)


def as_declared(circuit: Contents, target: str, ports: Iterable[str]) -> list[str]:
    """NEST has the names of ports in capitals."""
    inputs = declarations(_source_of(circuit, target))["input"]
    declared = {each.name.lower(): each.name for each in inputs}
    return [declared.get(name.lower(), name.lower()) for name in ports]


def _source_of(circuit: Contents, target: str) -> str:
    return model_source(population_of(circuit, target).cell.model)


def _stem(name: str) -> str:
    """Without what NESTML appends for a derivative, a convolution or an element of a vector."""
    return re.sub(r"(__.*|\$.*|(_VEC_IDX)?_\d+)$", "", name)


@lru_cache(maxsize=64)
def _stems(source: str) -> set[str]:
    return set(map(_stem, names_in(re.sub(r"#.*", "", source))))
