"""Equilibria, cycles and bifurcations of any NESTML model, from its own equations.

The functions return data, and draw nothing. They see the differential equations alone, not the
resets of an integrate-and-fire cell. "Potential" means the first variable of a system.
"""

from thalnest.theory.continuation import Bifurcation, Branch, continue_equilibria
from thalnest.theory.cycles import CycleBranch, CycleEnd, continue_cycles
from thalnest.theory.diagrams import cycle_end, diagram
from thalnest.theory.fast_slow import FastSlow, fast_slow
from thalnest.theory.orbits import Orbit, settle
from thalnest.theory.phase_planes import nullclines
from thalnest.theory.steady import Equilibrium, clamp, equilibria, iv_curve, resting_state
from thalnest.theory.system import System

__all__ = [
    "Bifurcation",
    "Branch",
    "CycleBranch",
    "CycleEnd",
    "Equilibrium",
    "FastSlow",
    "Orbit",
    "System",
    "clamp",
    "continue_cycles",
    "continue_equilibria",
    "cycle_end",
    "diagram",
    "equilibria",
    "fast_slow",
    "iv_curve",
    "nullclines",
    "resting_state",
    "settle",
]
