"""Equilibria, cycles and bifurcations of any NESTML model, and the mean field of AdEx circuits.

The functions return data, and draw nothing. A `System` has the differential equations alone, not
the resets of an integrate-and-fire cell. "Potential" means its first variable.
"""

from thalnest.theory.continuation import Bifurcation, Branch, continue_equilibria
from thalnest.theory.cycles import CycleBranch, CycleEnd, continue_cycles
from thalnest.theory.diagrams import cycle_end, diagram
from thalnest.theory.fast_slow import FastSlow, fast_slow
from thalnest.theory.gating import gating
from thalnest.theory.mean_field import FixedPoint, fixed_points, mean_field, mean_fields
from thalnest.theory.orbits import Orbit, settle
from thalnest.theory.phase_planes import nullclines
from thalnest.theory.stability import stability_map
from thalnest.theory.steady import Equilibrium, clamp, equilibria, iv_curve, resting_state
from thalnest.theory.system import System
from thalnest.theory.transfer import Bombardment
from thalnest.theory.transfer_function import TransferFunction

__all__ = [
    "Bifurcation",
    "Bombardment",
    "Branch",
    "CycleBranch",
    "CycleEnd",
    "Equilibrium",
    "FastSlow",
    "FixedPoint",
    "Orbit",
    "System",
    "TransferFunction",
    "clamp",
    "continue_cycles",
    "continue_equilibria",
    "cycle_end",
    "diagram",
    "equilibria",
    "fast_slow",
    "fixed_points",
    "gating",
    "iv_curve",
    "mean_field",
    "mean_fields",
    "nullclines",
    "resting_state",
    "settle",
    "stability_map",
]
