"""The relay (TC) and reticular (RE) network of Overwiening et al. (2024)."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from thalnest.circuits import Drive, PoissonSources, Population, Probe, Projection
from thalnest.circuits.circuit import Circuit
from thalnest.circuits.models.cells import AdEx
from thalnest.circuits.waveforms import Noise, Rate
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.papers.overwiening2024.presets import CELLS

State = Literal["awake", "sleep", "spindle", "spindle-code", "spindle-text", "pacemaker"]
KICK = ((0.0, 2.0), (20.0, 0.0))  # of the cortical rate; it starts the spindles
_NOISE_TAU = 5.0  # ms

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

    state: State = parameter(
        "awake",
        "",
        "The cells: awake, sleep, spindle, spindle-code, spindle-text or pacemaker",
        "paper; see docs/overwiening2024.md for the last four",
    )
    cortical_rate: Rate = parameter(
        lambda values: 4.0 if values.get("state") in ("awake", "sleep") else KICK,
        "Hz",
        "Rate P of each cortical source: a number, steps [[ms, Hz], ...] or a shape",
        "paper; for spindles, a kick of our choice",
    )
    sensory_rate: Rate = parameter(0.0, "Hz", "Rate S of each sensory source, likewise", "paper")
    noise_current: float = parameter(
        0.0, "pA", "Standard deviation of a noisy current into each TC cell", "our choice", ge=0
    )
    noise_conductance: float = parameter(
        0.0,
        "nS",
        "Mean noisy excitation of each TC cell; it comes with twice as much inhibition",
        "our choice",
        ge=0,
    )
    gamma: float = parameter(
        10.0,
        "",
        "In-degrees are multiplied by gamma / 10, and weights divided by it",
        "paper; this reading is our choice",
        gt=0,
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
        if 150 * self.gamma / 10 > self.size / 2 or self.gamma > 50:
            raise ValueError(f"gamma must be at most {min(self.size / 30, 50):.3g} at this size")
        return self


def _noise(network: Network) -> Iterator[Drive]:
    if network.noise_current:
        yield Drive("tc", Noise(sd=network.noise_current, tau=_NOISE_TAU))
    # With the variance of Poisson input through the TC cell's own synapses of 1 and 6 nS.
    for port, factor, weight in (("g_ex_stim", 1, 1), ("g_in_stim", 2, 6)):
        if mean := factor * network.noise_conductance:
            noise = Noise(mean=mean, sd=(mean * weight / 2) ** 0.5, tau=_NOISE_TAU)
            yield Drive("tc", noise, port=port)


def cell(name: str, state: str, changes: dict[str, float]) -> AdEx:
    """A cell in a state, with a user's changes.

    Parameters
    ----------
    name
        "tc" or "re".
    state
        A `State`, such as "awake".
    changes
        Other values for its parameters, in ms, mV, pA, nS and pF.

    Returns
    -------
    AdEx
    """
    return overridden(CELLS[f"{name}_{state}"], changes, f"{name}_params")


def circuit(network: Network) -> Circuit:
    """Two populations and two drives, with every pair of a pathway connected independently.

    Parameters
    ----------
    network
        Its state, size and inputs.

    Returns
    -------
    Circuit
        With the populations tc and re, and the sources cortex and sensory.
    """
    populations = [
        Population(name, cell(name, network.state, changes), network.size // 2)
        for name, changes in (("tc", network.tc_params), ("re", network.re_params))
    ]
    sources = [
        PoissonSources("cortex", _CORTICAL_SOURCES, network.cortical_rate),
        PoissonSources("sensory", _SENSORY_SOURCES, network.sensory_rate),
    ]
    sizes = {each.name: each.size for each in populations} | {s.name: s.size for s in sources}
    density = network.gamma / 10
    return Circuit(
        duration=network.duration,
        resolution=network.resolution,
        populations=populations,
        sources=sources,
        projections=[
            Projection(
                source,
                target,
                weight=weight / density,
                delay=network.delay,
                rule={"rule": "pairwise_bernoulli", "p": density * in_degree / sizes[source]},
            )
            for source, target, in_degree, weight in _PATHWAYS
        ],
        drives=list(_noise(network)),
        probes=[Probe(population.name, cells=3) for population in populations],
    )
