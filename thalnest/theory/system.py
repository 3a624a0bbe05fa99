"""A model's differential equations at given parameter values.

The compiled equations take one point: all state variables, and then all parameters. A `System` is
such a point with a list of the entries that move, so freezing a variable only shortens the list.
"""

import copy
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import Cell
from thalnest.circuits.models.nest import name_in_nest
from thalnest.compiler.equations import TOO_ABRUPT, Array, is_too_abrupt, load_equations
from thalnest.core.errors import InputError, SimulationError, unknown, warn
from thalnest.core.help_text import Brief
from thalnest.core.library import refuse_mod_file
from thalnest.core.memory import check_size
from thalnest.nestml.info import model_info
from thalnest.theory.singularities import refuse_singular

_TOLERANCE = 1e-7


class System(metaclass=Brief):
    """The differential equations of a model, with no input arriving.

    A state is an array with the `variables` along its last axis. Synaptic conductances, timers,
    and variables on which no other depends stay at their initial values.

    Parameters
    ----------
    model
        A cell, the name of a built-in model, or the path of a .nestml file.
    **values
        Parameters and initial values that differ from the model's, in NEST's units.

    Attributes
    ----------
    variables
        The names of those that move. The first is called the potential: it is V_m, or else the
        first state in mV, or else the first state.

    Examples
    --------
    >>> cell = System("trn_reduced_neuron", g_T=310)
    >>> cell.replace(I_e=-25)["I_e"]
    -25.0
    """

    def __init__(self, model: Cell | str | Path, /, **values: float) -> None:
        if not isinstance(model, Cell | str | os.PathLike):
            raise InputError(f"a System takes a cell, a model's name or a path, not {model!r:.60}")
        if isinstance(model, Cell) and name_in_nest(model.model):
            raise InputError("NEST keeps its own models' equations to itself; give a NESTML cell")
        refuse_mod_file(model)
        if isinstance(model, str) and re.fullmatch(r"\w+\.(?!nestml$)[\w-]+", model):
            raise InputError(f"for a paper's cell, write System(named_cell({model!r}))")
        self._equations = load_equations(model.model if isinstance(model, Cell) else model)
        self._names = [*self._equations.states, *self._equations.parameters]
        self.variables = list(self._equations.names["variables"])
        if not self.variables:
            raise InputError(f"{self._equations.model} has no differential equation to analyse")
        size = len(self._equations.states)
        self._point = np.zeros(len(self._names))
        self._point[size:] = self._equations.evaluate("default_parameters", self._point)
        given = _with_defaults(model, values) if isinstance(model, Cell) else values
        self._set(given)
        self._point[:size] = self._equations.evaluate("default_state", self._point)
        self._set(given)
        for name in self._equations.names["unseen"]:
            warn(
                f"{self._equations.model} sets {name} only in some time steps, so steady states "
                "take it to stay at its initial value; if it should move, write it as an inline "
                "expression or give it an equation"
            )
        self._warn_of_unclear_potential(model.model if isinstance(model, Cell) else str(model))

    def __getitem__(self, name: str) -> float:
        """The value of a parameter or frozen variable, or the initial value of a variable."""
        return float(self._point[self._index(name)])

    @property
    def initial_state(self) -> Array:
        """The initial value of each variable."""
        return self._point[self._moving]

    def replace(self, **values: float) -> "System":
        """A copy with other values.

        Parameters
        ----------
        **values
            Of parameters or frozen variables, in NEST's units.

        Returns
        -------
        System
        """
        other = copy.copy(self)
        other._point = self._point.copy()
        other._set(values)
        return other

    def freeze(self, **values: float) -> "System":
        """A copy in which some variables have become parameters.

        Parameters
        ----------
        **values
            Those variables, with the values at which they stand still.

        Returns
        -------
        System
        """
        for name in values:
            if name not in self.variables:
                raise unknown("variable", name, self.variables, in_full=True)
        other = self.replace(**values)
        other.variables = [name for name in self.variables if name not in values]
        if not other.variables:
            raise InputError("a system needs at least one variable that is not frozen")
        return other

    def slopes(self, state: ArrayLike, **values: ArrayLike) -> Array:
        """The variables' rates of change.

        Parameters
        ----------
        state
            The variables, along the last axis. Any axes before it hold several states.
        **values
            Other values of parameters, which may be arrays with one for each state.

        Returns
        -------
        array
            Per ms, with the shape (..., variables).
        """
        return self._equations.evaluate("slopes", self._points(state, values))[..., self._moving]

    def jacobian(self, state: ArrayLike, **values: ArrayLike) -> Array:
        """The exact derivative of each slope by each variable.

        Parameters
        ----------
        state
            The variables, along the last axis. Any axes before it hold several states.
        **values
            Other values of parameters, which may be arrays with one for each state.

        Returns
        -------
        array
            With the shape (..., slopes, variables).
        """
        whole = self._equations.evaluate("jacobian", self._points(state, values))
        return whole[..., self._moving, :][..., self._moving]

    def observe(self, state: ArrayLike, **values: ArrayLike) -> dict[str, Array]:
        """The model's recordable expressions, such as its ionic currents.

        Parameters
        ----------
        state
            The variables, along the last axis. Any axes before it hold several states.
        **values
            Other values of parameters, which may be arrays with one for each state.

        Returns
        -------
        dict of arrays
            For each expression's name, its value in each state, in NEST's units.
        """
        columns = self._equations.evaluate("observables", self._points(state, values))
        names = self._equations.names["observables"]
        return {name: columns[..., index] for index, name in enumerate(names)}

    def trajectory(self, state: ArrayLike, duration: float, step: float = 0.05) -> Array:
        """The course of the variables in time.

        Parameters
        ----------
        state
            The variables, along the last axis. Any axes before it hold several states.
        duration
            In ms.
        step
            The time between samples, in ms. The integrator takes shorter steps where it must.

        Returns
        -------
        array
            The states at step, 2 step, ... duration, with the shape (..., times, variables).
        """
        if not 0 < step <= duration:
            raise InputError(f"step must lie between 0 and the duration, not at {step} ms")
        moving = [name in self.variables for name in self._equations.states]
        points, samples = self._points(state, {}), round(duration / step)
        needed = 8 * samples * len(moving) * (points.size // points.shape[-1])
        check_size(needed, "this trajectory", "shorten its duration, or lengthen its step")
        path = self._equations.trajectories(points, moving, samples, step, _TOLERANCE)
        if not np.isfinite(path[..., -1, :]).all():
            refuse_singular(self.slopes, points[..., self._moving], self.variables[0])
            if is_too_abrupt(path):
                raise SimulationError(
                    f"the equations change too abruptly for the solver: {TOO_ABRUPT}"
                )
            raise SimulationError(
                f"the trajectory from {np.asarray(state)} diverged; check the parameters"
            )
        return path[..., self._moving]

    def _warn_of_unclear_potential(self, model: str) -> None:
        """Among several states in mV, the potential is known by its name, or since I_e moves it."""
        first, *others = self.variables
        if first == "V_m" or not model.endswith(".nestml"):
            return
        declared = model_info(model).state
        rivals = [name for name in others if name in declared and declared[name].unit == "mV"]
        if rivals and "I_e" in self._names:
            without, with_one = self.slopes(self.initial_state, I_e=[0, 1])[:, 0]
            rivals = rivals if without == with_one else []
        if rivals:
            warn(
                f"{first} is taken for the potential of {self._equations.model}, but it could be "
                f"{rivals[0]}; call the potential V_m"
            )

    @property
    def _moving(self) -> list[int]:
        return [self._names.index(name) for name in self.variables]

    def _index(self, name: str) -> int:
        if name not in self._names:
            raise unknown("parameter", name, self._names)
        return self._names.index(name)

    def _set(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            if not np.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value}")
            self._point[self._index(name)] = value
        for text in self._equations.violated("parameter_guards", self._point):
            raise InputError(f"{self._equations.model} needs {text}")

    def _points(self, state: ArrayLike, values: dict[str, ArrayLike]) -> Array:
        if hasattr(state, "eigenvalues"):
            raise InputError("a state is an array of values; give the equilibrium's .state")
        state = np.asarray(state, dtype=np.float64)
        if state.shape[-1:] != (len(self.variables),):
            raise InputError(f"a state needs one value for each of {', '.join(self.variables)}")
        shape = np.broadcast_shapes(state.shape[:-1], *map(np.shape, values.values()))
        points = np.tile(self._point, (*shape, 1))
        points[..., self._moving] = state
        for name, value in values.items():
            points[..., self._index(name)] = value
        return points


def followers_of(system: System, state: Array) -> System:
    """The potential, and the variables that follow those of a system which stays in this state."""
    other = system.replace(**dict(zip(system.variables, state.tolist(), strict=True)))
    other.variables = [system.variables[0], *system._equations.names["followers"]]
    return other


def with_followers(system: System) -> System:
    """A system in which the variables on which no other depends move as well."""
    other = system.replace()
    other.variables = [*system.variables, *system._equations.names["followers"]]
    return other


def check_is_system(given: object) -> None:
    if isinstance(given, Cell):
        raise InputError("this analysis takes a cell's equations; give it System(cell)")
    if isinstance(given, str | Path):
        raise InputError(f"this analysis takes a model's equations; give it System({str(given)!r})")
    if not hasattr(given, "slopes"):
        raise InputError(f"this analysis takes a System, as from System(cell), not {given!r:.60}")


def _with_defaults(cell: Cell, values: dict[str, float]) -> dict[str, float]:
    """The cell's values and the new ones, with the defaults that its file lets follow them."""
    file = model_info(cell.model)
    leading = {name for parameter in file.parameters for name in file.inputs_of(parameter)}
    if file.defaults_follow and (names := leading & values.keys()):
        cell = cell.replace(**{name: values[name] for name in names})
    return cell.nest_values() | values
