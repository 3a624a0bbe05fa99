"""The mean-field equations of circuits of AdEx cells (El Boustani & Destexhe 2009).

Each population's rate relaxes towards its transfer function of all rates. At second order the
rates also fluctuate, and their covariances act back through that function's curvature.

Arrays end in the axes circuit and population. Rates are per ms.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import AdEx, Circuit, Drive, PoissonSources, VoltageClamp
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import expected_synapses
from thalnest.circuits.known_fits import warn_of_unsuited_fit
from thalnest.circuits.lookup import of_kind
from thalnest.circuits.waveforms import Noise, Waveform, windows
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_number
from thalnest.theory.transfer import Array, Channels, checked_coefficients, firing, voltage_moments

Fit = Mapping[str, ArrayLike]
"""The coefficients of each population's transfer function."""

MEMORY = 5.0  # ms; T, the time over which the populations' activity is counted
_DIFFERENCE = 1e-5  # 0.01 Hz
CONDUCTANCE, _DRIVE, _POWERS = 0, 1, 2  # rows of the inputs; each channel has a power


@dataclass(frozen=True)
class _External:
    waveform: Waveform
    effect: Array  # on the inputs of each population, for a level of 1
    is_rate: bool


class _Inputs:
    """The conductance, drive and powers of one circuit, as linear forms of its rates and drives."""

    def __init__(self, circuit: Circuit, channel_count: int) -> None:
        self.cells = _adex_cells(circuit)
        names, count = list(self.cells), len(self.cells)
        self.constant = np.zeros((_POWERS + channel_count, count))
        self.recurrent = np.zeros((*self.constant.shape, count))
        self.channels = np.ones((3, channel_count, count))  # taus, reversals, conducts
        for index, cell in enumerate(self.cells.values()):
            self.constant[:_POWERS, index] = cell.g_L, cell.g_L * cell.E_L + cell.I_e
            self.channels[:2, :2, index] = [
                [cell.tau_syn_ex, cell.tau_syn_in],
                [cell.E_ex, cell.E_in],
            ]
        effects = {sources.name: np.zeros_like(self.constant) for sources in circuit.sources}
        effects |= {name: self.recurrent[..., index] for index, name in enumerate(names)}
        for each in circuit.projections:
            weight = float(np.array(each.weight))
            target, channel = names.index(each.target), int(weight < 0)
            sizes = circuit.sizes[each.source], circuit.sizes[each.target]
            in_degree = expected_synapses(each.rule, *sizes) / sizes[1]
            tau, reversal, _ = self.channels[:, channel, target]
            area = tau * abs(weight)  # under one synaptic conductance
            rows = [CONDUCTANCE, _DRIVE, _POWERS + channel]
            effects[each.source][rows, target] += in_degree * area * np.array([1, reversal, area])
        self.externals = [
            _External(each.rate, effects[each.name] * np.mean(np.asarray(each.scales)) / 1000, True)
            for each in circuit.sources
            if isinstance(each, PoissonSources)
        ]
        for each_current in circuit.currents:
            self._add_drive(names.index(each_current.target), None, each_current.steps, 0)
        for channel, drive in enumerate(of_kind(circuit.drives, Drive), 2):
            self._add_drive(names.index(drive.target), drive.port, drive.waveform, channel)

    def _add_drive(self, target: int, port: str | None, waveform: Waveform, channel: int) -> None:
        excitatory, inhibitory = self.channels[1, :2, target]
        ports = {"I_stim": (0, 1), "g_ex_stim": (1, excitatory), "g_in_stim": (1, inhibitory)}
        if port and port not in ports:
            raise unknown("port", port, ports, in_full=True)
        conducts, reversal = ports[port or "I_stim"]
        effect = np.zeros_like(self.constant)
        effect[:_POWERS, target] = conducts, reversal
        if isinstance(waveform, Noise):  # each cell has its own, so it adds to the fluctuations
            self.channels[:, channel, target] = waveform.tau, reversal, conducts
            self.constant[_POWERS + channel, target] = 2 * waveform.tau * waveform.sd**2
            waveform = waveform.mean
        self.externals.append(_External(waveform, effect, is_rate=False))

    def external(self, step: float, length: int, seed: int) -> Iterator[Array]:
        """What does not depend on the rates, for `length` steps at a time."""
        feeds = [
            windows(each.waveform, step, length, np.random.default_rng([seed, index]))
            for index, each in enumerate(self.externals)
        ]
        while True:
            total = np.tile(self.constant, (length, 1, 1))
            for each, feed in zip(self.externals, feeds, strict=True):
                levels = np.maximum(next(feed), 0) if each.is_rate else next(feed)
                total += levels[..., None] * each.effect
            yield total


def _adex_cells(circuit: Circuit) -> dict[str, AdEx]:
    cells = {p.name: p.cell for p in circuit.populations if isinstance(p.cell, AdEx) and p.cell.g_L}
    lacking = {
        "cells other than leaky AdEx ones": len(cells) < len(circuit.populations),
        "cells that differ within a population": any(p.per_cell for p in circuit.populations),
        "dynamic synapses": any(each.synapse for each in circuit.projections),
        "weights that differ within a projection": not all(
            is_number(each.weight) for each in circuit.projections
        ),
        "rules by distance": bool(of_kind((p.rule for p in circuit.projections), DistanceRule)),
        "changes, blocks or clamps": bool(circuit.changes or of_kind(circuit.drives, VoltageClamp)),
        "inputs to only some cells": any(
            each.cells is not None
            for parts in (circuit.projections, circuit.currents, circuit.drives)
            for each in parts
        ),
        "gap junctions": bool(circuit.gap_junctions),
        "spikes at given times": not all(
            isinstance(each, PoissonSources) and not len(each.fixed) and not each.onset[1]
            for each in circuit.sources
        ),
    }
    for feature in filter(lacking.get, lacking):
        raise InputError(f"the mean field cannot describe {feature}; simulate the network instead")
    return cells


def _stencil(count: int) -> tuple[Array, Array]:
    """Shifts of the rates, the first being none, and the weights that give the derivatives."""
    shifts = np.array(list(product((0, 1, -1), repeat=count)), dtype=np.float64)
    shifts = shifts[np.count_nonzero(shifts, axis=1) <= 2]
    moved = np.count_nonzero(shifts, axis=1)[:, None, None]  # how many rates each shift moves
    outer = shifts[:, :, None] * shifts[:, None, :]
    identity = np.eye(count)
    first = shifts * (moved[:, 0] == 1) / (2 * _DIFFERENCE)
    of_the_centre, of_a_corner = -2 * identity, outer * (1 - identity) / 4
    second = np.select([moved == 0, moved == 1], [of_the_centre, outer], of_a_corner)
    weights = np.hstack([first, second.reshape(len(shifts), -1) / _DIFFERENCE**2])
    return _DIFFERENCE * shifts, weights


class Equations:
    """A state has the rows: rates, adaptation currents, and one of covariances per population."""

    def __init__(self, circuits: Sequence[Circuit], fits: Sequence[Fit]) -> None:
        for each_circuit in circuits:
            if not isinstance(each_circuit, Circuit):
                raise InputError(f"a mean field takes a Circuit, not {each_circuit!r:.60}")
        channel_count = 2 + max(len(circuit.drives) for circuit in circuits)
        self._inputs = [_Inputs(circuit, channel_count) for circuit in circuits]
        self.names = list(self._inputs[0].cells)
        if any(list(each.cells) != self.names for each in self._inputs):
            raise InputError("circuits that are solved together need the same populations")
        if missing := {name for fit in fits for name in self.names if name not in fit}:
            raise InputError(f"the population {min(missing)} needs a transfer function")
        for each, fit in zip(self._inputs, fits, strict=True):
            for name, cell in each.cells.items():
                warn_of_unsuited_fit(name, cell, checked_coefficients(fit[name], name))
        self.shape = (2 + len(self.names), len(circuits), len(self.names))

        def of_cells(key: str) -> Array:
            return np.array([[getattr(c, key) for c in e.cells.values()] for e in self._inputs])

        self._c_m, self._a, self._b, self._e_l, self._tau_w = map(
            of_cells, ("C_m", "a", "b", "E_L", "tau_w")
        )
        self._tau_rest = self._c_m / of_cells("g_L")
        sizes = np.array([[circuit.sizes[name] for name in self.names] for circuit in circuits])
        self._diagonal_over_size = np.eye(len(self.names))[:, None, :] / sizes
        tables = [[checked_coefficients(fit[name], name) for name in self.names] for fit in fits]
        self._coefficients = list(np.ascontiguousarray(np.moveaxis(np.array(tables), -1, 0)))
        self._recurrent = np.stack([each.recurrent for each in self._inputs], axis=1)
        channels = np.stack([each.channels for each in self._inputs], axis=2)
        self._channels = Channels(*channels)
        self._stencil_channels = Channels(*channels[:, :, None])
        shifts, self._weights = _stencil(len(self.names))
        self._shifted = np.einsum("rbij,sj->rsbi", self._recurrent, shifts)

    def external(self, step: float, length: int, seeds: Sequence[int]) -> Iterator[Array]:
        feeds = [
            e.external(step, length, seed) for e, seed in zip(self._inputs, seeds, strict=True)
        ]
        return (np.stack(parts, axis=2) for parts in zip(*feeds, strict=True))

    def _summed(self, state: Array, external: Array) -> Array:
        inputs = external + (self._recurrent @ state[0, :, :, None])[..., 0]
        inputs[_DRIVE] -= state[1]
        return np.asarray(inputs)

    def _moments(self, inputs: Array, channels: Channels) -> tuple[Array, Array, Array]:
        powers = np.maximum(inputs[_POWERS:], 0)
        return voltage_moments(inputs[CONDUCTANCE], inputs[_DRIVE], powers, channels, self._c_m)

    def potentials(self, states: Array, external: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of V along a first axis of times."""
        inputs = np.einsum("rbij,tbj->rtbi", self._recurrent, states[:, 0])
        inputs += np.moveaxis(external, 0, 1)
        inputs[_DRIVE] -= states[:, 1]
        return self._moments(inputs, self._stencil_channels)[:2]

    def slopes(self, state: Array, external: Array, order: int) -> Array:
        """At first order the transfer functions' derivatives count as zero."""
        rates, adaptation, covariances = state[0], state[1], state[2:]
        inputs = self._summed(state, external)
        if order == 1:
            mean, sd, tau = self._moments(inputs, self._channels)
            output = firing(self._coefficients, mean, sd, tau, self._tau_rest)
        else:
            mean, sd, tau = self._moments(inputs[:, None] + self._shifted, self._stencil_channels)
            outputs = firing(self._coefficients, mean, sd, tau, self._tau_rest)
            mean, output = mean[0], outputs[0]

        slopes, gap = np.empty(self.shape), output - rates
        counting_noise = self._diagonal_over_size * (output * (1 / MEMORY - output))
        products_of_gaps = gap.T[:, :, None] * gap
        slopes[2:] = counting_noise + products_of_gaps - 2 * covariances
        if order == 2:
            count, matrices = len(self.names), covariances.transpose(1, 0, 2)
            derivatives = outputs.transpose(1, 2, 0) @ self._weights
            gains, curvatures = derivatives[..., :count], derivatives[..., count:]
            spread = gains @ matrices
            slopes[2:] += spread.transpose(1, 0, 2) + spread.transpose(2, 0, 1)
            gap += 0.5 * (curvatures @ matrices.reshape(-1, count**2, 1))[..., 0]
        slopes[0] = gap
        slopes *= 1 / MEMORY
        slopes[1] = (self._a * (mean - self._e_l) - adaptation) / self._tau_w + self._b * rates
        return slopes
