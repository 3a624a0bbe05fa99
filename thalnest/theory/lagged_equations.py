"""Our extension of the first-order mean field, in which the membrane and the synapses take time.

In the published equations the mean potential follows its input at once. A loop then has too little
delay to oscillate. Here it relaxes with C/G, and recurrent input with the synapses' time constant.
"""

from collections.abc import Sequence

import numpy as np

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.theory.mean_field_equations import CONDUCTANCE, Equations, Fit
from thalnest.theory.transfer import firing

_ARRIVING, _DEPOLARISATION = -2, -1  # two more rows of the state


class LaggedEquations(Equations):
    def __init__(self, circuits: Sequence[Circuit], fits: Sequence[Fit], memory: float) -> None:
        super().__init__(circuits, fits)
        self.shape, self._memory = (self.shape[0] + 2, *self.shape[1:]), memory
        taus = self._channels.taus[:2]
        if np.ptp(taus, axis=(0, 2)).any():
            raise InputError("the mean field with lag needs one time constant for all synapses")
        self._tau_synapses = taus[0]

    def potentials(self, states: Array, external: Array) -> tuple[Array, Array]:
        sds = super().potentials(states[:, [_ARRIVING, 1]], external)[1]
        return self._e_l + states[:, _DEPOLARISATION], sds

    def derivatives(self, state: Array, external: Array, order: int) -> Array:
        rates, adaptation, covariances = state[0], state[1], state[2:_ARRIVING]
        inputs = self._summed(state[[_ARRIVING, 1]], external)
        settled, sd, tau = self._moments(inputs, self._channels)
        mean = self._e_l + state[_DEPOLARISATION]
        output = firing(self._coefficients, mean, sd, tau, self._tau_rest)

        derivatives, gap = np.empty(self.shape), output - rates
        counting_noise = self._diagonal_over_size * (output * (1 / self._memory - output))
        derivatives[0] = gap / self._memory
        derivatives[1] = (self._a * (mean - self._e_l) - adaptation) / self._tau_w + self._b * rates
        derivatives[2:_ARRIVING] = counting_noise + gap.T[:, :, None] * gap - 2 * covariances
        derivatives[2:_ARRIVING] /= self._memory
        derivatives[_ARRIVING] = (rates - state[_ARRIVING]) / self._tau_synapses
        # A membrane faster than 1 ms, the longest step, counts as that fast to stay stable.
        speed = np.minimum(inputs[CONDUCTANCE] / self._c_m, 1.0)
        derivatives[_DEPOLARISATION] = (settled - mean) * speed
        return derivatives
