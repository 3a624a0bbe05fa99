"""A model, free of NESTML's syntax: what `read` makes and the writers of C++ take.

By this point units are converted, functions are inlined and kernels are state variables. All that
is left is names, and expression graphs of them.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from thalnest.nestml.compartments import Compartments
from thalnest.nestml.graph.expressions import Expr, symbol
from thalnest.nestml.syntax import Declaration, Port, Source

GAP_CURRENT = symbol("current", "of gap junctions")  # in pA; it adds to whatever the port receives


class GapSite(NamedTuple):
    """The continuous port and the state variable through which a model accepts gap junctions."""

    port: str
    potential: str


def gap_site(source: Source) -> GapSite | None:
    compartments = Compartments.of(source)
    site = GapSite(*(compartments.name_at(n, compartments.junctions_at) for n in ("I_gap", "V_m")))
    states = [v.name for line in source.section("state", Declaration) for v in line.variables]
    ports = [port.name for port in source.section("input", Port)]
    return site if site.potential in states and site.port in ports else None


@dataclass(frozen=True)
class Variable:
    """A parameter or a state variable."""

    name: str
    kind: str  # "real", "integer" or "boolean"
    default: Expr


@dataclass(frozen=True)
class Guard:
    """A condition that a declaration puts on its value, as in `C_m pF = 1 pF [[C_m > 0 pF]]`."""

    text: str
    condition: Expr


@dataclass(frozen=True)
class Receptor:
    """A NEST receptor type. Where it has an inhibitory port, negative weights go there."""

    port: str
    inhibitory_port: str | None = None


@dataclass
class Integration:
    """The `integrate_odes` calls of branches that exclude each other, to be done as one."""

    start: dict[Expr, Expr]  # the value of every state variable before it
    calls: list[tuple[Expr, frozenset[Expr]]]  # where each call applies, and to which variables
    end: dict[Expr, Expr]  # the symbol that stands for each variable's value after it


@dataclass
class Step:
    """One time step without branches: integrations, then the next state and a count of spikes."""

    integrations: list[Integration]
    next_state: dict[Expr, Expr]
    spikes: Expr
    counted_ports: list[str] = field(default_factory=list)  # those that react to zero weights
    draws: list[Expr] = field(default_factory=list)  # random numbers, "normal" or "uniform"


class Reception(NamedTuple):
    """What one spike does to a synapse."""

    next_state: dict[Expr, Expr]
    draw_count: int  # it takes the first of the step's random numbers


@dataclass(frozen=True)
class Model:
    name: str
    parameters: list[Variable]
    states: list[Variable]
    parameter_guards: list[Guard]
    state_guards: list[Guard]
    observables: dict[str, Expr]  # recordable inline expressions
    derivatives: dict[Expr, Expr]
    error_scales: dict[Expr, Expr]  # what the error control adds to a variable's size
    potentials: list[Expr]  # the state variables in mV
    receptors: list[Receptor]
    current_ports: list[str]
    gap_site: GapSite | None
    step: Step
    reception: Reception | None = None  # only a synapse has one
