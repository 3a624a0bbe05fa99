"""Finds variables that can time a stimulus. A coast could leap over its pulses without a trace."""

from collections.abc import Collection, Set

from thalnest.compiler.codegen.integration import Integrator
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ZERO, Expr
from thalnest.nestml.graph.relax import nodes

# These can shape a narrow pulse from a variable that only decays.
_STEEP = {"exp", "expm1", "sin", "cos", "tan", "tanh", "sinh", "cosh", "erf", "erfc"}


def has_clock(integrator: Integrator, potentials: Collection[Expr]) -> bool:
    """Whether a variable counts the time, or runs by itself and does more than decay."""
    slopes = {each: integrator.derivatives[each] for each in integrator.stepped}
    if any(_is_steady(slope, integrator.derivatives.keys()) for slope in slopes.values()):
        return True
    free = {
        each
        for each in slopes
        if each in integrator.linear or integrator.needs([each]).isdisjoint(potentials)
    }
    steep = (each for each in nodes(slopes.values()) if each.op in _STEEP)
    is_shaped = any(graph.symbols(each) & free for each in steep)
    return is_shaped or any(_may_oscillate(each, integrator) for each in free)


def _is_steady(slope: Expr, variables: Set[Expr]) -> bool:
    """Also if a condition chooses such a slope, as for a timer that stops at zero."""
    if slope.op == "select":
        return any(_is_steady(each, variables) for each in slope.args[1:])
    return slope is not ZERO and not graph.symbols(slope) & variables


def _may_oscillate(state: Expr, integrator: Integrator) -> bool:
    """It does if it acts back on itself through others, or is a phase with a varying speed."""
    slope = integrator.derivatives[state]
    others = (graph.symbols(slope) & integrator.derivatives.keys()) - {state}
    return state in integrator.needs(others) or graph.linear_coefficient(slope, state) is None
