"""The relay (TC) and reticular (RE) network of Overwiening et al. (2024)."""

from typing import Any, Literal, Self

from pydantic import model_validator

from thalnest.circuits.cells import AdEx
from thalnest.circuits.description import Circuit, PoissonSources, Population, Probe, Projection
from thalnest.parameters import Parameters, Rate, overridden, parameter

CITATION = "Overwiening, Tesler, Guarino & Destexhe (2024), PLoS Comput Biol 20:e1012262"

_COMMON = {"V_peak": -20, "t_ref": 5, "E_ex": 0, "E_in": -80, "tau_syn_ex": 5, "tau_syn_in": 5}
_TC = {**_COMMON, "C_m": 160, "V_th": -50, "Delta_T": 4.5, "V_reset": -50}
_RE = {**_COMMON, "C_m": 200, "V_th": -45, "Delta_T": 2.5, "V_reset": -55}
CELLS = {
    "tc_awake": AdEx(**_TC, g_L=10, E_L=-65, tau_w=200, a=0, b=10),
    "re_awake": AdEx(**_RE, g_L=10, E_L=-75, tau_w=200, a=8, b=10),
    "tc_sleep": AdEx(**_TC, g_L=9.5, E_L=-70, tau_w=270, a=24, b=200),
    "re_sleep": AdEx(**_RE, g_L=13, E_L=-85, tau_w=230, a=28, b=20),
}

_CORTICAL_SOURCES, _SENSORY_SOURCES = 8000, 500
# Source, target, mean in-degree and weight (nS). The paper omits the in-degrees of the two
# drives; they are those of the authors' code.
_PATHWAYS = [
    ("cortex", "tc", 800, 1),
    ("cortex", "re", 400, 4),
    ("sensory", "tc", 100, 1),
    ("tc", "re", 25, 4),
    ("re", "tc", 25, -6),
    ("re", "re", 150, -1),
]


def _default_transient(values: dict[str, Any]) -> float:
    return float(min(values.get("duration", 0) // 3, 1000))


class Network(Parameters):
    """The parameters of the spiking network."""

    state: Literal["awake", "sleep"] = parameter(
        "awake", "", "awake or sleep: the cells with and without acetylcholine", "paper"
    )
    cortical_rate: Rate = parameter(
        4.0, "Hz", "Rate P of each cortical source, or steps [[ms, Hz], ...]", "paper"
    )
    sensory_rate: Rate = parameter(
        0.0, "Hz", "Rate S of each sensory source, or steps [[ms, Hz], ...]", "paper"
    )
    duration: float = parameter(3000.0, "ms", "Simulated time", "our choice", gt=0)
    transient: float = parameter(
        _default_transient,
        "ms",
        "First part of the duration, which the measures leave out",
        "our choice: a third of the duration, up to 1000 ms (five adaptation times)",
        ge=0,
    )
    size: int = parameter(
        1000, "", "Cells, half TC and half RE; mean in-degrees stay fixed", "paper", ge=300
    )
    resolution: float = parameter(0.1, "ms", "Time step", "authors' code", gt=0)
    delay: float = parameter(
        lambda values: values.get("resolution", 0.1),
        "ms",
        "Delay of every synapse",
        "our choice: one step, since the authors' code has none and NEST needs one",
        gt=0,
    )
    tc_params: dict[str, float] = parameter({}, "", "Changes to the TC cell, as in tc_params.b=20")
    re_params: dict[str, float] = parameter({}, "", "Changes to the RE cell")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.transient >= self.duration:
            raise ValueError(
                f"transient ({self.transient:g} ms) must be shorter than the duration "
                f"({self.duration:g} ms), which includes it"
            )
        if self.size % 2:
            raise ValueError(f"size must be even, such as {self.size + 1}")
        return self


def _population(name: str, changes: dict[str, float], network: Network) -> Population:
    cell = overridden(CELLS[f"{name}_{network.state}"], changes, f"{name}_params")
    return Population(name, cell, network.size // 2)


def circuit(network: Network) -> Circuit:
    """Two populations and two drives, with every pair of a pathway connected independently."""
    populations = [
        _population("tc", network.tc_params, network),
        _population("re", network.re_params, network),
    ]
    sources = [
        PoissonSources("cortex", _CORTICAL_SOURCES, network.cortical_rate),
        PoissonSources("sensory", _SENSORY_SOURCES, network.sensory_rate),
    ]
    sizes = {each.name: each.size for each in populations} | {s.name: s.size for s in sources}
    return Circuit(
        duration=network.duration,
        resolution=network.resolution,
        populations=populations,
        sources=sources,
        projections=[
            Projection(
                source,
                target,
                weight=weight,
                delay=network.delay,
                rule={"rule": "pairwise_bernoulli", "p": in_degree / sizes[source]},
            )
            for source, target, in_degree, weight in _PATHWAYS
        ],
        probes=[Probe(population.name, cells=3) for population in populations],
    )
