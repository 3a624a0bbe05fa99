"""Time courses and fixed points of the mean field that a circuit's description gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, optimize

from thalnest.circuits import Circuit
from thalnest.circuits.circuit import circuit_warnings
from thalnest.core.errors import InputError, SimulationError, warn
from thalnest.core.precision import Array
from thalnest.results.recording import Curve
from thalnest.theory.lagged_equations import LaggedEquations
from thalnest.theory.mean_field_equations import MEMORY, Equations, Fit
from thalnest.theory.transfer_function import TransferFunction, warn_of_extrapolation

_WINDOW = 250  # steps whose input is made at once
_SETTLING = 1000.0  # ms


def mean_field(
    circuit: Circuit,
    fit: Fit,
    order: int = 1,
    *,
    step: float = 1.0,
    seed: int = 1,
    lag: float | None = None,
) -> Curve:
    """The time course of a circuit's mean field, by the midpoint rule.

    Parameters
    ----------
    circuit
        AdEx cells with static synapses and Poisson sources.
    fit
        For each population's name, its `TransferFunction` or just the ten coefficients.
    order
        1 or 2. First order starts from silence, as the network does. Second order could lock into
        a false state from there, so it starts after 1 s of first order under the initial drive.
    step
        In ms, up to 1.
    seed
        The seed of any noisy rates.
    lag
        Turns on our extension of first order, in which the mean potential follows its input with
        C/G, and recurrent input the synapses' decay. The value is the rates' own time constant T in
        ms, from 5 up; the published equations have 5.

    Returns
    -------
    dict of arrays
        `times` (ms), and for a population tc: `rate_tc` and its deviation `rate_sd_tc` (Hz), `w_tc`
        (pA), and `V_mean_tc` and `V_sd_tc` (mV); for a pair, `covariance_tc_re` (Hz²).
    """
    return mean_fields([circuit], [fit], order, step=step, seeds=[seed], lag=lag)[0]


def mean_fields(
    circuits: Sequence[Circuit],
    fits: Sequence[Fit],
    order: int = 1,
    *,
    step: float = 1.0,
    seeds: Sequence[int] | None = None,
    lag: float | None = None,
) -> list[Curve]:
    """The time courses of many mean fields at once, at little more cost than one.

    Parameters
    ----------
    circuits
        Circuits with the same populations.
    fits
        One for each circuit, as for `mean_field`.
    order
        1 or 2, as for `mean_field`.
    step
        In ms, up to 1.
    seeds
        One for each circuit, for its noisy rates. By default all are 1.
    lag
        As for `mean_field`.

    Returns
    -------
    list of dicts
        What `mean_field` returns, for each circuit.
    """
    _check_order(order)
    if not 0 < step <= MEMORY / 5:
        raise InputError(f"the mean field needs a step from 0 to {MEMORY / 5:g} ms, not {step}")
    if lag is not None and not (order == 1 and MEMORY <= lag < math.inf):
        raise InputError(f"a mean field with lag needs order 1, and a lag of {MEMORY:g} ms or more")
    equations = Equations(circuits, fits) if lag is None else LaggedEquations(circuits, fits, lag)
    for message in {
        key: text for each in circuits for key, text in circuit_warnings(each).items()
    }.values():
        warn(message)
    seeds = seeds or [1] * len(circuits)
    counts = [math.ceil(circuit.duration / step - 1e-9) for circuit in circuits]
    state, parts = np.zeros(equations.shape), []
    feed = equations.external(step, _WINDOW, seeds)
    for first, external in zip(range(0, max(counts), _WINDOW), feed, strict=False):
        if first == 0 and order == 2:
            held = np.broadcast_to(external[0], (round(_SETTLING / step), *external.shape[1:]))
            state = _advance(equations, state, held, step, order=1)[-1]
        inputs = external[: max(counts) - first]
        states = _advance(equations, state, inputs, step, order)
        state = states[-1]
        parts.append(_named(equations, states, inputs))
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    if not all(np.isfinite(column).all() for column in columns.values()):
        raise SimulationError("the mean field diverged; take a shorter step, or first order")
    curves: list[Curve] = []
    for index, count in enumerate(counts):
        its_own = {name: column[:count, index] for name, column in columns.items()}
        curves.append({"times": step * np.arange(1.0, count + 1)} | its_own)
        _check_coverage(equations.fits[index], its_own)
    return curves


def _check_coverage(fit: Mapping[str, TransferFunction], values: Mapping[str, ArrayLike]) -> None:
    for population, function in fit.items():
        warn_of_extrapolation(population, function, values)


def _check_order(order: int) -> None:
    if order not in (1, 2):
        raise InputError(f"the mean field has order 1 or 2, not {order!r}")


def _advance(equations: Equations, state: Array, inputs: Array, step: float, order: int) -> Array:
    states = np.empty((len(inputs), *state.shape))
    with np.errstate(all="ignore"):  # the caller looks for NaN
        for external, following in zip(inputs, states, strict=True):
            middle = state + (step / 2) * equations.derivatives(state, external, order)
            change = step * equations.derivatives(middle, external, order)
            state = np.add(state, change, out=following)
            rates = state[0]
            np.minimum(np.maximum(rates, 0), 1 / MEMORY, out=rates)  # faster than np.clip
    return states


def _named(equations: Equations, states: Array, inputs: Array) -> dict[str, Array]:
    means, sds = equations.potentials(states, inputs)
    columns: dict[str, Array] = {}
    for index, name in enumerate(equations.names):
        columns |= {
            f"rate_{name}": 1000 * states[:, 0, :, index],
            f"rate_sd_{name}": 1000 * np.sqrt(np.maximum(states[:, 2 + index, :, index], 0)),
            f"w_{name}": states[:, 1, :, index],
            f"V_mean_{name}": means[..., index],
            f"V_sd_{name}": sds[..., index],
        }
    for (i, one), (j, other) in combinations(enumerate(equations.names), 2):
        columns[f"covariance_{one}_{other}"] = 1e6 * states[:, 2 + i, :, j]
    return columns


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A stationary state of the mean field.

    Attributes
    ----------
    values
        One number for each name of a time course.
    jacobian
        Per ms. Its variables are the rates, the adaptation currents, and then the covariances.
    covariances
        Of the rates, in Hz², with the shape (populations, populations).
    """

    values: dict[str, float]
    jacobian: Array
    covariances: Array

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """Of the Jacobian, per ms."""
        return np.asarray(np.linalg.eigvals(self.jacobian), dtype=np.complex128)

    @property
    def is_stable(self) -> bool:
        """Whether every small disturbance dies away."""
        return bool((self.eigenvalues.real < 0).all())

    def autocorrelation(self, lags: ArrayLike) -> Array:
        """The autocorrelation of each population's rate, with the slow adaptation held fixed.

        Parameters
        ----------
        lags
            In ms.

        Returns
        -------
        array
            With the shape (lags, populations). It is 1 at a lag of zero.
        """
        count = len(self.covariances)
        evolved = linalg.expm(np.multiply.outer(np.abs(lags), self.jacobian[:count, :count]))
        lagged = np.diagonal(evolved @ self.covariances, axis1=-2, axis2=-1)
        return np.asarray(lagged / np.diag(self.covariances))


def fixed_points(circuit: Circuit, fit: Fit, order: int = 1) -> list[FixedPoint]:
    """The stationary states of a circuit's mean field, under its initial drive.

    Newton's method starts from a grid of rates, so a state far from all of them can be missed.

    Parameters
    ----------
    circuit
        AdEx cells with static synapses and Poisson sources.
    fit
        For each population's name, its `TransferFunction` or just the ten coefficients.
    order
        1, or 2 to let the rates' covariances act on the rates.

    Returns
    -------
    list of FixedPoint
        By rising rates.
    """
    _check_order(order)
    equations = Equations([circuit], [fit])
    count = len(equations.names)
    [external] = next(equations.external(step=1e-9, length=1, seeds=[1]))  # at the very start
    # In Hz, pA and Hz², so that all unknowns are of like size.
    units = np.repeat([1e-3, 1.0, *[1e-6] * count], count)

    def derivatives(point: Array, order: int) -> Array:
        state = (point * units).reshape(equations.shape)
        return np.asarray(equations.derivatives(state, external, order).ravel() / units)

    def roots(starts: list[Array], order: int) -> list[Array]:
        found: list[Array] = []
        for start in starts:
            point = optimize.root(derivatives, start, args=(order,)).x
            is_root = np.abs(derivatives(point, order)).max() < 1e-6 and point[:count].min() > -1e-6
            if is_root and not any(np.allclose(point, other, atol=1e-3) for other in found):
                found.append(point)
        return sorted(found, key=lambda point: point[:count].sum())

    def described(point: Array) -> FixedPoint:
        state = (point * units).reshape(1, *equations.shape)
        values = {k: v.item() for k, v in _named(equations, state, external[None]).items()}
        _check_coverage(equations.fits[0], values)
        shifts = 1e-3 * np.eye(len(point))
        columns = [
            (derivatives(point + h, order) - derivatives(point - h, order)) / 2e-3 for h in shifts
        ]
        return FixedPoint(values, np.column_stack(columns), point[2 * count :].reshape(count, -1))

    grid = product((0, 2, 8, 30, 90, 190) if count < 3 else (1, 30), repeat=count)
    starts = [np.pad(np.array(rates, float), (0, len(units) - count)) for rates in grid]
    with np.errstate(all="ignore"):
        points = roots(starts, order=1)
        if order == 2:
            points = roots(points, order=2)
        return [described(point) for point in points]
