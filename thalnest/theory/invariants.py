"""What no trajectory of a system can change: its conserved sums, and the signs of some variables.

The occupancies of a Markov channel add up to 1, and a concentration stays above 0. The equations
also have roots that break those rules, and no cell ever gets there. Both rules are read from the
equations at a few random states, so it does not matter how a model spells them.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import qr

from thalnest.core.precision import Array
from thalnest.theory.system import System

Values = Mapping[str, ArrayLike]
_SUM_SAMPLES, _SIGN_SAMPLES = 8, 200
_SAMPLED_POTENTIALS = (-99.0, 20.0)
_ROUNDING = 1e-13  # a sum that leaks by less than this fraction of its fluxes is conserved


class Invariants:
    """Those of the trajectories from a system's initial state. The potential may be `is_held`."""

    def __init__(self, system: System, is_held: bool = False) -> None:
        self._system, self._first = system, int(is_held)
        count = len(system.variables)
        self._draws = np.random.default_rng(0).uniform(size=(2, _SIGN_SAMPLES, count))
        self.is_positive = self._positive_variables()
        # Each sum makes the equation of one variable follow from the others.
        _, triangle, order = qr(self._changes({})[0].T, mode="economic", pivoting=True)
        sizes = abs(np.diag(triangle))
        rank = np.count_nonzero(sizes > _ROUNDING * sizes.max(initial=0))
        self.dependent = np.sort(order[rank:]) + self._first
        self.free = np.sort(order[:rank]) + self._first
        self._own_weights = self._fitted_weights({})

    def weights(self, values: Values) -> Array:
        """Each variable's weight in each sum, with the shape (..., sums, variables).

        They may depend on parameters, as a sum of calcium does on the volumes of its pools.
        """
        return self._fitted_weights(values) if values and len(self.dependent) else self._own_weights

    def eigenvalues(self, states: Array, values: Values) -> NDArray[np.complex128]:
        """Of the Jacobian, but for the zero that each conserved sum would add."""
        rows = self._system.jacobian(states, **values)[..., self.free, :]
        through_sums = rows[..., self.dependent] @ self.weights(values)[..., self.free]
        return np.linalg.eigvals(rows[..., self.free] - through_sums).astype(np.complex128)

    def _samples(self, count: int, is_positive: NDArray[np.bool_]) -> Array:
        initial, (fractions, signs) = self._system.initial_state, self._draws[:, :count]
        sizes = np.where(initial == 0, 0.1, abs(initial)) * (0.05 + fractions)
        states: Array = np.where(is_positive | (signs < 0.5), sizes, -sizes)
        low, high = _SAMPLED_POTENTIALS
        if not is_positive[0]:
            states[:, 0] = low + (high - low) * fractions[:, 0]
        return states

    def _positive_variables(self) -> NDArray[np.bool_]:
        """The largest set of which none falls at zero, as long as the others in it are positive."""
        is_positive = self._system.initial_state >= 0
        is_positive[0] = False
        at_zero = 1 - np.eye(len(is_positive))
        while True:
            states = self._samples(_SIGN_SAMPLES, is_positive)[:, None] * at_zero
            falls = (np.diagonal(self._system.slopes(states), axis1=1, axis2=2) < 0).any(axis=0)
            if not (falls & is_positive).any():
                return is_positive
            is_positive = is_positive & ~falls

    def _changes(self, values: Values) -> tuple[Array, Array]:
        """Directions in which the state can move, as columns, and the factor on each row.

        A conserved sum is at a right angle to them all. Rows and columns are scaled to one size,
        so that neither units nor slow rates can pass for rounding.
        """
        states = self._samples(_SUM_SAMPLES, self.is_positive)
        each = {name: np.asarray(value)[..., None] for name, value in values.items()}
        slopes, jacobians = (
            self._system.slopes(states, **each),
            self._system.jacobian(states, **each),
        )
        blocks = np.concatenate([slopes[..., None], jacobians], axis=-1)[..., self._first :, :]
        blocks = np.where(np.isfinite(blocks).all(axis=-2, keepdims=True), blocks, 0)
        columns = np.concatenate(list(np.moveaxis(blocks, -3, 0)), axis=-1)
        factors = np.ones((*columns.shape[:-1], 1))
        for _ in range(3):
            columns = columns / _largest(columns, axis=-2)
            rows = _largest(columns, axis=-1)
            columns, factors = columns / rows, factors / rows
        return columns, factors

    def _fitted_weights(self, values: Values) -> Array:
        weights: Array = np.eye(len(self._system.variables))[self.dependent]
        if not len(self.dependent):
            return weights
        columns, factors = self._changes(values)
        dependent, free = self.dependent - self._first, self.free - self._first
        scaled = -columns[..., dependent, :] @ np.linalg.pinv(columns[..., free, :])
        scaled[abs(scaled) < 1e-10] = 0
        weights = np.tile(weights, (*scaled.shape[:-2], 1, 1))
        of_free = np.swapaxes(factors[..., free, :], -1, -2)
        weights[..., self.free] = scaled * of_free / factors[..., dependent, :]
        return weights


def _largest(matrix: Array, axis: int) -> Array:
    sizes = abs(matrix).max(axis=axis, keepdims=True, initial=0)
    return np.where(sizes > 0, sizes, 1)
