"""The loops and the small-world network of Barardi, Garcia-Ojalvo & Mazzoni (2015).

A strength g is the printed number in nS: the conductance's integral is g times 20 ms.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from thalnest.circuits import Current, PoissonSources, Population, Probe, Projection, SpikeProbe
from thalnest.circuits.circuit import Circuit
from thalnest.circuits.models.cells import AdExBeta
from thalnest.circuits.waveforms import Rate
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.papers.barardi2015.presets import CELLS

DELAY = 1.0  # ms
START = ((0.0, -2500.0), (300.0, 0.0))  # pA; rest is stable too, so a rebound must start a loop
KICK, KICK_STRENGTH = ((0.0, 200.0), (50.0, 0.0)), 40.0  # Hz, nS
ONE_TO_ONE = {"rule": "one_to_one"}

Pairs = tuple[NDArray[np.int64], NDArray[np.int64]]


class Cells(Parameters):
    """The parameters that all of this paper's circuits have."""

    tau_gaba: float = parameter(20.0, "ms", "Decay time of inhibition", "paper", gt=0)
    cell_params: dict[str, float | bool] = parameter(
        {}, "", "Changes to both cells, as in cell_params.holds_V=true"
    )
    resolution: float = parameter(0.1, "ms", "Time step", "our choice", gt=0)
    duration: float = parameter(6000.0, "ms", "Simulated time", "our choice", gt=0)
    transient: float = parameter(
        lambda values: values.get("duration", 0) // 2,
        "ms",
        "First part of the duration, which the measures leave out",
        "our choice: half",
        ge=0,
    )

    @model_validator(mode="after")
    def _leaves_time_to_measure(self) -> Self:
        if self.transient >= self.duration:
            raise ValueError(f"transient must be shorter than the duration ({self.duration:g} ms)")
        return self

    def cell(self, name: str) -> AdExBeta:
        """A cell with this decay of inhibition, and the user's changes.

        Parameters
        ----------
        name
            "tc" or "re".

        Returns
        -------
        AdExBeta
        """
        cell = CELLS[name].replace(tau_decay_in=self.tau_gaba)
        return overridden(cell, self.cell_params, "cell_params")

    def _circuit(self, **parts: Any) -> Circuit:
        return Circuit(duration=self.duration, resolution=self.resolution, **parts)


def _link(source: str, target: str, strength: float, rule: Any = ONE_TO_ONE) -> Projection:
    sign = -1 if source.startswith("re") else 1
    return Projection(source, target, weight=sign * strength, delay=DELAY, rule=rule)


class Loop(Cells):
    """One TC and one RE cell."""

    g_tc_re: float = parameter(32.0, "nS", "Strength from TC to RE", "paper", ge=0)
    g_re_tc: float = parameter(550.0, "nS", "Strength from RE to TC", "paper", ge=0)
    sensory_rate: Rate = parameter(0.0, "Hz", "Poisson input to TC, of strength 1", "paper")
    start: Literal["current", "kick"] = parameter(
        "current",
        "",
        "current (-2500 pA into TC for 300 ms), or kick (50 ms of Poisson input to RE)",
        "our choice, since the paper's kick can fail",
    )

    def circuit(self) -> Circuit:
        """The populations tc and re, with what starts their rhythm."""
        kick = KICK if self.start == "kick" else 0
        return self._circuit(
            populations=[Population(name, self.cell(name)) for name in CELLS],
            sources=[
                PoissonSources("sensory", 1, self.sensory_rate),
                PoissonSources("kick", 1, kick),
            ],
            projections=[
                _link("tc", "re", self.g_tc_re),
                _link("re", "tc", self.g_re_tc),
                _link("sensory", "tc", 1),
                _link("kick", "re", KICK_STRENGTH),
            ],
            currents=[Current("tc", START)] * (self.start == "current"),
        )


class Pair(Cells):
    """Two RE cells that inhibit each other."""

    g_re_re: float = parameter(400.0, "nS", "Strength between them", "paper: 200 to 800", ge=0)

    def circuit(self) -> Circuit:
        """The populations re and re_other, of which a current starts the first."""
        return self._circuit(
            populations=[Population(name, self.cell("re")) for name in ("re", "re_other")],
            projections=[
                _link(*ends, self.g_re_re) for ends in (("re", "re_other"), ("re_other", "re"))
            ],
            currents=[Current("re", START)],
        )


class Motif(Cells):
    """Two loops, a and b, with cross-links. Each population has a cell for each trial."""

    links: Literal["none", "tc-re", "re-tc", "re-re", "all"] = parameter(
        "all", "", "Cross-links: none, tc-re, re-tc, re-re or all", "paper"
    )
    trials: int = parameter(50, "", "Trials, each with other decay times", "paper", ge=2, le=10**7)
    tau_gaba_sd: float = parameter(5.0, "ms", "Spread of a loop's decay time", "paper", ge=0)
    draw: int = parameter(1, "", "Seed of the decay times, which are 5 ms at least", ge=0)

    def circuit(self) -> Circuit:
        """The populations tc_a, re_a, tc_b and re_b."""
        decays = np.random.default_rng(self.draw).normal(
            self.tau_gaba, self.tau_gaba_sd, (2, self.trials)
        )
        strengths = {("tc", "re"): 32, ("re", "tc"): 550, ("re", "re"): 20}
        return self._circuit(
            populations=[
                Population(
                    f"{name}_{loop}", self.cell(name), self.trials, per_cell={"tau_decay_in": own}
                )
                for loop, own in zip("ab", np.maximum(decays, 5), strict=True)
                for name in CELLS
            ],
            projections=[
                _link(f"{source}_{one}", f"{target}_{other}", strength)
                for (source, target), strength in strengths.items()
                for one, other in ("aa", "ab", "ba", "bb")
                if (
                    source != target
                    if one == other
                    else self.links in ("all", f"{source}-{target}")
                )
            ],
            currents=[Current(f"tc_{loop}", START) for loop in "ab"],
            probes=[
                Probe(f"tc_{loop}", cells=self.trials, interval=1, start=self.transient)
                for loop in "ab"
            ],
        )


def ring(
    random: np.random.Generator,
    size: int,
    offsets: tuple[int, ...],
    rewiring: float,
    is_recurrent: bool = False,
    is_mutual: bool = False,
) -> Pairs:
    """The sources and targets of a ring's links, none of which occurs twice.

    Parameters
    ----------
    random
        Draws the rewired links.
    size
        The number of cells.
    offsets
        Cell i reaches i + each of these.
    rewiring
        The chance that a link's target is drawn anew.
    is_recurrent
        Whether sources and targets are the same cells. No link then leads back to its source.
    is_mutual
        Whether each link also runs the other way.

    Returns
    -------
    sources, targets : array
        The two cells of each link, counted from 0.
    """
    sources = np.repeat(np.arange(size), len(offsets))
    targets = (sources + np.tile(offsets, size)) % size
    taken = np.eye(size, dtype=bool) & is_recurrent

    def mark(source: Any, target: Any, is_taken: bool) -> None:
        taken[source, target] = is_taken
        if is_mutual:
            taken[target, source] = is_taken

    mark(sources, targets, True)
    for link in np.flatnonzero(random.random(len(sources)) < rewiring):
        mark(sources[link], targets[link], False)
        targets[link] = random.choice(np.flatnonzero(~taken[sources[link]]))
        mark(sources[link], targets[link], True)
    return (
        (np.append(sources, targets), np.append(targets, sources))
        if is_mutual
        else (sources, targets)
    )


class Network(Cells):
    """250 TC and 250 RE cells on a ring."""

    tau_gaba: float = parameter(10.0, "ms", "Decay time of inhibition", "paper", gt=0)
    duration: float = parameter(8000.0, "ms", "Simulated time", "paper: 15 s", gt=0)
    transient: float = parameter(
        lambda values: values.get("duration", 0) // 4,
        "ms",
        "First part of the duration: no input but the kick, and left out of the measures",
        "our choice: a quarter; paper: 5 s",
        ge=0,
    )
    rewiring: float = parameter(0.25, "", "Chance that a link is rewired", "paper", ge=0, le=1)
    rewired: Literal["re-re", "all"] = parameter(
        "re-re", "", "The projections that are rewired: re-re or all", "our choice"
    )
    links: Literal["one-sided", "symmetric"] = parameter(
        "one-sided",
        "",
        "one-sided: RE i reaches i+1 to i+4; symmetric: i-2 to i+2, and RE cells mutually",
        "our choice; only one-sided rings give the interval peak",
    )
    tc_offset: int = parameter(1, "", "TC i excites the RE cell this far on", "our choice")
    g_tc_re: float = parameter(200.0, "nS", "Strength from TC to RE", "paper", ge=0)
    g_re_tc: float = parameter(300.0, "nS", "Strength from RE to TC", "paper", ge=0)
    g_re_re: float = parameter(300.0, "nS", "Strength from RE to RE", "paper", ge=0)
    sensory_rate: float = parameter(0.0, "Hz", "Of a sensory train, of strength 5", "paper", ge=0)
    sensory_trains: int = parameter(
        1, "", "Sensory trains for each TC cell", "our choice", ge=1, le=10**7
    )
    cortical_rate: float = parameter(0.0, "Hz", "Into each RE cell, of strength 1", "paper", ge=0)
    size: int = parameter(250, "", "Cells of each kind", "paper", ge=10, le=20_000)

    def rules(self) -> dict[tuple[str, str], partial[Pairs]]:
        """For each projection, the function that draws its pairs from a random generator."""
        is_symmetric = self.links == "symmetric"
        reach = (-2, -1, 1, 2) if is_symmetric else (1, 2, 3, 4)
        across = partial(ring, size=self.size, rewiring=self.rewiring * (self.rewired == "all"))
        within = partial(across, rewiring=self.rewiring, is_recurrent=True, is_mutual=is_symmetric)
        return {
            ("re", "re"): partial(within, offsets=(1, 2) if is_symmetric else reach),
            ("re", "tc"): partial(across, offsets=reach),
            ("tc", "re"): partial(across, offsets=(self.tc_offset,)),
        }

    def _projections(self) -> Iterator[Projection]:
        for (source, target), rule in self.rules().items():
            yield _link(source, target, getattr(self, f"g_{source}_{target}"), rule)
        yield from (_link("sensory", "tc", 5), _link("cortex", "re", 1))

        def a_fifth(random: np.random.Generator) -> Pairs:
            chosen = random.choice(self.size, self.size // 5, replace=False)
            return np.arange(len(chosen)), chosen

        yield from (_link(f"kick_{name}", name, KICK_STRENGTH, a_fifth) for name in CELLS)

    def circuit(self) -> Circuit:
        """The populations tc and re, with their inputs and the kick that starts them."""
        rates = {"sensory": self.sensory_rate * self.sensory_trains, "cortex": self.cortical_rate}
        cells = {name: self.cell(name) for name in CELLS}
        steps_apart = max(round(cells["tc"].t_ref / self.resolution), 1)
        return self._circuit(
            populations=[Population(name, cell, self.size) for name, cell in cells.items()],
            sources=[
                *(PoissonSources(k, self.size, ((self.transient, v),)) for k, v in rates.items()),
                *(PoissonSources(f"kick_{name}", self.size // 5, KICK) for name in CELLS),
            ],
            projections=list(self._projections()),
            spike_probes=[
                SpikeProbe(name, ["w_at_spike"], interval=round(steps_apart * self.resolution, 3))
                for name in CELLS
            ],
        )
