"""A neuron model, free of NESTML's syntax: what `read` makes and the writers of C++ take.

By this point units are converted, functions are inlined and kernels are state variables. All that
is left is names, and expression graphs of them.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from thalnest.nestml.graph.expressions import Expr, symbol

# A model with this continuous port and this state variable accepts gap junctions.
GAP_PORT, GAP_POTENTIAL = "I_gap", "V_m"
GAP_CURRENT = symbol("current", "of gap junctions")  # in pA; it adds to whatever the port receives


def has_gap_junctions(states: Collection[str], ports: Collection[str]) -> bool:
    return GAP_POTENTIAL in states and GAP_PORT in ports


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
    has_gap_junctions: bool
    step: Step
