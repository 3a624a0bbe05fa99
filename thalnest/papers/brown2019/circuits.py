"""The columns of relay (TC), reticular (TRN) and layer 4 cells of Brown et al. (2019).

Each population holds one cell for each trial, and trials are wired cell by cell.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, permutations
from string import ascii_lowercase
from typing import Any, Literal, Self

from pydantic import model_validator

from thalnest.circuits import GapJunctions, PoissonSources, Population, Probe, Projection
from thalnest.circuits.circuit import Circuit
from thalnest.core.errors import unknown
from thalnest.core.parameters import Parameters, parameter
from thalnest.papers.brown2019.presets import PATHWAYS, cells_for

SPACING = 50  # µm between columns
ONSET = 400  # ms


# The examples of Figs. 4 and 5: gaba, coupling, openness and stimulus.
_EXAMPLES = {
    "none": (0.0, 0.0, 1.0, "sustained"),
    "a": (0.0, 0.0, 1.0, "punctate"),
    "b": (450.0, 0.36, 1.0, "punctate"),
    "c": (50.0, 0.18, 0.0, "punctate"),
    "d": (0.0, 0.06, 1.0, "sustained"),
    "e": (100.0, 0.12, 0.4, "sustained"),
    "f": (450.0, 0.36, 0.2, "sustained"),
}


def _of_preset(index: int) -> Callable[[dict[str, Any]], Any]:
    return lambda values: _EXAMPLES[values.get("preset", "none")][index]


class Network(Parameters):
    """The parameters of a row of columns."""

    preset: Literal["none", "a", "b", "c", "d", "e", "f"] = parameter(
        "none", "", "a to f: the defaults of one of the paper's example networks", "paper"
    )
    gaba: float = parameter(
        _of_preset(0), "nS", "Strength of TRN-TRN inhibition", "paper: 0 to 450", ge=0
    )
    coupling: float = parameter(
        _of_preset(1),
        "",
        "Coupling coefficient of TRN gap junctions",
        "paper: 0 to 0.36",
        ge=0,
        lt=1,
    )
    openness: float = parameter(
        _of_preset(2),
        "",
        "Fraction of a TRN cell's inhibition that goes to the next column",
        "paper: 0 to 1",
        ge=0,
        le=1,
    )
    synapses: dict[str, float] = parameter(
        {}, "", "Single values in place of those three: gaba_ab (nS), gap_ac, trn_tc_bc (nS), ..."
    )
    stimulus: Literal["sustained", "punctate"] = parameter(
        _of_preset(3),
        "",
        "200 Hz to the first TC cell from 400 ms: sustained, or punctate for 50 ms",
        "paper",
    )
    background: bool = parameter(True, "", "Whether TC cells get Poisson input", "paper")
    trials: int = parameter(
        200, "", "Independent copies of the network", "paper: 1000", ge=1, le=10**7
    )
    columns: int = parameter(3, "", "Columns in the row", "paper", ge=3, le=10**5)
    duration: float = parameter(1000.0, "ms", "Simulated time", "paper: 1500 if sustained", ge=1000)
    resolution: float = parameter(0.1, "ms", "Time step", "paper", gt=0)
    values: Literal["code", "printed"] = parameter(
        "code",
        "",
        "code or printed: five values differ, and the printed ones lose the results",
        "authors' code",
    )

    @model_validator(mode="after")
    def _names_its_synapses(self) -> Self:
        known = self._uniform_strengths()
        for name, value in self.synapses.items():
            if name not in known:
                raise unknown("synapse", name, known)
            if value < 0 or (name.startswith("gap") and value >= 1):
                raise ValueError(
                    f"synapses.{name} must be 0 or more, and below 1 for a gap junction"
                )
        return self

    def _uniform_strengths(self) -> dict[str, float]:
        columns = range(self.columns)
        return (
            {_link("gaba", *pair): self.gaba for pair in permutations(columns, 2)}
            | {_link("gap", *pair): self.coupling for pair in combinations(columns, 2)}
            | {_link("trn_tc", i, i): 80 * (1 - self.openness) for i in columns}
            | {_link("trn_tc", i, i + 1): 80 * self.openness for i in columns[:-1]}
        )

    def strengths(self) -> dict[str, float]:
        """Every variable synapse by its name, before the scaling by distance."""
        return self._uniform_strengths() | self.synapses


def column_name(index: int) -> str:
    """The suffix of a column's populations: a, b, c, ... z, and then 27, 28, ...

    Parameters
    ----------
    index
        The column's index in the row, from 0.

    Returns
    -------
    str
    """
    return ascii_lowercase[index] if index < 26 else str(index + 1)


def _link(kind: str, source: int, target: int) -> str:
    return f"{kind}_{column_name(source)}{'_' * (max(source, target) >= 26)}{column_name(target)}"


def _falloff(one: int, other: int, length: float) -> float:
    """Gaussian in the distance. Below a thousandth, a synapse is left out."""
    factor = math.exp(-(((one - other) * SPACING / length) ** 2) / 2)
    return factor if factor >= 1e-3 else 0.0


def _inputs(p: Network) -> Iterator[PoissonSources]:
    end = ONSET + (50 if p.stimulus == "punctate" else 1100)
    first_rate = p.background * (40 if p.values == "printed" else 10)
    # The stimulus replaces the first column's background, and shares its synapse.
    steps = ((0, first_rate), (ONSET, 0), (end, first_rate))
    yield PoissonSources("input_a", p.trials, steps, onset=(200, 300), fixed=range(ONSET, end, 5))
    for column in range(1, p.columns):
        yield PoissonSources(
            f"input_{column_name(column)}", p.trials, 40 * p.background, onset=(200, 300)
        )


def _synapses(p: Network) -> Iterator[tuple[str, str, int, int, float]]:
    """The pathway, the kind of source, the two columns and the conductance in nS."""
    strengths = p.strengths()
    for i in range(p.columns):
        yield from (
            ("input", "input", i, i, 32),
            ("tc_trn", "tc", i, i, 150),
            ("tc_l4", "tc", i, i, 50),
        )
        for j in range(i, min(i + 2, p.columns)):
            yield "trn_tc", "trn", i, j, strengths[_link("trn_tc", i, j)]
    for i, j in permutations(range(p.columns), 2):
        yield "gaba", "trn", i, j, strengths[_link("gaba", i, j)] * _falloff(i, j, 531)


def _junctions(p: Network) -> Iterator[GapJunctions]:
    # The cell's conductance that the coupling coefficient assumes, in nS.
    assumed, strengths = (5 if p.values == "printed" else 22), p.strengths()
    for i, j in combinations(range(p.columns), 2):
        coefficient = strengths[_link("gap", i, j)]
        if conductance := assumed * coefficient / (1 - coefficient) * _falloff(i, j, 130):
            yield GapJunctions(
                f"trn_{column_name(i)}", f"trn_{column_name(j)}", conductance=conductance
            )


def circuit(p: Network) -> Circuit:
    """A row of columns, with the populations tc_a, trn_a, l4_a, tc_b and so on.

    Parameters
    ----------
    p
        The row's length, synapses and stimulus.

    Returns
    -------
    Circuit
        Each population has one cell for each trial.
    """
    pathways, changes = dict(PATHWAYS), {}
    if p.values == "printed":
        slow = pathways["tc_l4"].synapse.replace(tau_psc=11.52)
        pathways["tc_l4"], changes = replace(pathways["tc_l4"], synapse=slow), {"E_T": 120.0}
    cells = cells_for(pathways, **changes)
    populations = [
        Population(f"{name}_{column_name(column)}", cell, p.trials, held_at=-66)
        for column in range(p.columns)
        for name, cell in cells.items()
    ]
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=populations,
        sources=list(_inputs(p)),
        projections=[
            Projection(
                f"{source}_{column_name(i)}",
                f"{pathways[name].target}_{column_name(j)}",
                weight=pathways[name].sign * conductance,
                delay=p.resolution if p.values == "printed" else 1,
                rule={"rule": "one_to_one"},
                synapse=pathways[name].synapse,
            )
            for name, source, i, j, conductance in _synapses(p)
            if conductance
        ],
        gap_junctions=list(_junctions(p)),
        probes=[Probe(population.name) for population in populations[:9]],
    )
