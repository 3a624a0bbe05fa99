"""Follows a stable limit cycle along a parameter, and tells how it ends.

At each value the system is simulated from the last cycle until it repeats. Where it no longer does,
the step is halved to find the end, and the last cycle is examined for the mark of each bifurcation.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError
from thalnest.theory.invariants import Invariants
from thalnest.theory.orbits import Orbit, settle
from thalnest.theory.steady import Span, check_span, equilibrium_near
from thalnest.theory.system import System, check_is_system

_HALVINGS = 10


@dataclass(frozen=True)
class CycleEnd:
    """How and where a limit cycle ends.

    Attributes
    ----------
    kind
        "hopf", "homoclinic", "saddle-node on cycle", "period doubling", "fold of cycles", or
        "other".
    value
        The last value of the parameter at which the cycle was found.
    lost_at
        The nearest value at which it was not.
    multiplier
        The real part of the last cycle's leading Floquet multiplier: near 1 at a fold of cycles,
        and near -1 at a period doubling.
    """

    kind: str
    value: float
    lost_at: float
    multiplier: float | None = None


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """A limit cycle along a parameter. Each array has one entry for each value.

    Attributes
    ----------
    values
        The values of the parameter.
    periods
        In ms.
    minima, maxima
        Of the potential, in mV.
    orbits
        The cycles themselves.
    end
        How the cycle ends, or None if it lasts throughout.
    """

    values: Array
    periods: Array
    minima: Array
    maxima: Array
    orbits: list[Orbit]
    end: CycleEnd | None


def continue_cycles(
    system: System, parameter: str, span: Span, state: ArrayLike, steps: int = 40
) -> CycleBranch:
    """Follow a stable limit cycle as a parameter crosses a range.

    Each cycle is found by settling from the one before, so unstable cycles are not seen. The end
    is located to a thousandth of a step, or as near as the cycle attracts within 8 s.

    Parameters
    ----------
    system
        The equations.
    parameter
        The name of a parameter, or of a frozen variable.
    span
        Its first and last value, in its own unit. The last may be the lower.
    state
        One value for each variable, from which the cycle is reached at the first value.
    steps
        The number of equal steps across the span.

    Returns
    -------
    CycleBranch
        The cycle's period and range at each value, and its end.
    """
    check_is_system(system)
    check_span(span, parameter)
    first = settle(system.replace(**{parameter: span[0]}), state)
    if first is None or first.period is None:
        raise InputError(f"no cycle is reached from that state at {parameter} = {span[0]:g}")
    values, orbits = [float(span[0])], [first]

    def extend(value: float) -> bool:
        orbit = settle(system.replace(**{parameter: value}), orbits[-1].states[0])
        if orbit is None or orbit.peaks != first.peaks or _has_jumped(orbits[-1], orbit):
            return False
        values.append(value)
        orbits.append(orbit)
        return True

    end, step = None, (span[1] - span[0]) / steps
    for target in np.linspace(*span, steps + 1)[1:].tolist():
        if extend(target):
            continue
        # A long step can also miss a cycle that is still there, so the target is tried again.
        lost_at = target
        for _ in range(_HALVINGS):
            if not extend(middle := (values[-1] + lost_at) / 2):
                lost_at = middle
        if lost_at != target or not extend(target):
            multiplier = _leading_multiplier(system.replace(**{parameter: values[-1]}), orbits[-1])
            kind = _kind_of_end(system, parameter, values[-1], step, orbits, multiplier)
            real_part = None if multiplier is None else multiplier.real
            end = CycleEnd(kind, values[-1], lost_at, real_part)
            break
    periods, minima, maxima = np.array([[o.period, o.minimum, o.maximum] for o in orbits]).T
    return CycleBranch(np.array(values), periods, minima, maxima, orbits, end)


def _has_jumped(before: Orbit, after: Orbit) -> bool:
    """Whether the trajectory has left for an oscillation of quite another size."""
    return not 1 / 3 < _height(after) / _height(before) < 3


def _height(orbit: Orbit) -> float:
    return orbit.maximum - orbit.minimum


def _kind_of_end(
    system: System,
    parameter: str,
    value: float,
    step: float,
    orbits: list[Orbit],
    multiplier: complex | None,
) -> str:
    last, at_end = orbits[-1], system.replace(**{parameter: value})
    if _height(last) < 0.25 * max(map(_height, orbits)):
        return "hopf"

    ranges, slowest = np.ptp(last.states, axis=0), _slowest_state(at_end, last)

    def passes_an_equilibrium(there: System) -> bool:
        # Where a saddle-node is about to appear the Jacobian is singular, so start beside it.
        ahead = at_end.slopes(slowest) / np.linalg.norm(at_end.slopes(slowest) / ranges)
        near = equilibrium_near(there, slowest + 0.02 * ahead)
        return near is not None and bool(np.linalg.norm((slowest - near.state) / ranges) < 0.05)

    if passes_an_equilibrium(at_end):
        return "homoclinic"
    beyond = (system.replace(**{parameter: value + step / parts}) for parts in (200, 20))
    if any(map(passes_an_equilibrium, beyond)):
        return "saddle-node on cycle"
    if multiplier and multiplier.imag == 0 and abs(multiplier) > 0.7:
        return "period doubling" if multiplier.real < 0 else "fold of cycles"
    return "other"


def _slowest_state(system: System, orbit: Orbit) -> Array:
    speeds = np.linalg.norm(system.slopes(orbit.states) / np.ptp(orbit.states, axis=0), axis=1)
    return np.asarray(orbit.states[np.argmin(speeds)])


def _leading_multiplier(system: System, orbit: Orbit) -> complex | None:
    """The largest Floquet multiplier across the cycle, from perturbed trajectories."""
    assert orbit.period is not None
    ranges = np.ptp(orbit.states, axis=0)
    if not ranges.all():  # a variable that stands still has no scale to be perturbed by
        return None
    slowest = _slowest_state(system, orbit)
    nudges = 1e-5 * np.diag(ranges)
    step = orbit.period / len(orbit.states)
    paths = system.trajectory([slowest + nudges, slowest - nudges], orbit.period, step)
    plus, minus = paths[..., -1, :]
    monodromy = ((plus - minus) / (2e-5 * ranges)).T
    # A perturbation along the cycle only shifts its phase, and one of a conserved sum leads to
    # another cycle. Both would give the multiplier 1, so those directions are left out.
    along = system.slopes(slowest) / ranges
    others = np.vstack([along, Invariants(system).weights({}) * ranges])
    across = null_space(others / np.linalg.norm(others, axis=1, keepdims=True))
    return complex(max(np.linalg.eigvals(across.T @ monodromy @ across), key=abs))
