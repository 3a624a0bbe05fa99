"""The mean-field equations of circuits of AdEx cells (El Boustani & Destexhe 2009).

Each population's rate relaxes towards its transfer function of all rates. At second order the
rates also fluctuate, and their covariances act back through that function's curvature.

Arrays end in the axes circuit and population. Rates are per ms.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest import circuits as kinds
from thalnest.circuits import AdEx, Circuit, Drive, PoissonSources
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import expected_synapses
from thalnest.circuits.step_means import windows
from thalnest.circuits.waveforms import Noise, Waveform, columns_of
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_number
from thalnest.core.precision import Array
from thalnest.theory.transfer import Channels, firing, voltage_moments
from thalnest.theory.transfer_function import checked_fit, warn_of_other_cell

Fit = Mapping[str, ArrayLike]
"""The transfer function of each population, or just its coefficients, by the population's name."""

MEMORY = 5.0  # ms; T, the time over which the populations' activity is counted
_DIFFERENCE = 1e-5  # 0.01 Hz
CONDUCTANCE, _DRIVE, _POWERS = 0, 1, 2  # rows of the inputs; each channel has a power
# A circuit with any other kind of part is refused. Probes do not act on the cells.
_MODELLED = (kinds.Population, PoissonSources, kinds.Projection, kinds.Current, Drive)
_PROBES = (kinds.Probe, kinds.SpikeProbe, kinds.FieldProbe, kinds.WiringProbe, kinds.WeightProbe)


@dataclass(frozen=True)
class _External:
    waveform: Waveform
    effect: Array  # on the inputs of each population, for a level of 1
    is_rate: bool


class _Inputs:
    """The conductance, drive and powers of one circuit, as linear forms of its rates and drives."""

    def __init__(self, circuit: Circuit, cells: dict[str, AdEx], channel_count: int) -> None:
        self.cells = cells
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
        currents = [each for each in circuit.currents if not isinstance(each.steps, Noise)]
        for each_current in currents:
            self._add_drive(names.index(each_current.target), None, each_current._waveform, 0)
        for channel, drive in enumerate(_drives(circuit), 2):
            port = getattr(drive, "port", None)
            self._add_drive(names.index(drive.target), port, drive._waveform, channel)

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


def _drives(circuit: Circuit) -> list[Any]:
    """The inputs that have a channel of their own for their noise."""
    noisy = (each for each in circuit.currents if isinstance(each._waveform, Noise))
    return [*circuit.drives, *noisy]


def _adex_cells(circuit: Circuit) -> dict[str, AdEx]:
    """The cell of each population. Refuses a circuit that the equations do not describe."""
    values = [getattr(circuit, each.name) for each in fields(circuit)]
    parts = [part for value in values if isinstance(value, list | tuple) for part in value]
    for part in parts:
        if not isinstance(part, _MODELLED + _PROBES):
            raise _refusal(f"a circuit's {type(part).__name__}")
    cells = {p.name: p.cell for p in circuit.populations if isinstance(p.cell, AdEx) and p.cell.g_L}
    unsupported = {
        "cells other than leaky AdEx ones": len(cells) < len(circuit.populations),
        "cells that differ within a population": any(p.per_cell for p in circuit.populations),
        "dynamic synapses": any(each.synapse for each in circuit.projections),
        "minis": any(each.minis for each in circuit.projections),
        "noise with a floor": any(
            getattr(part._waveform, "low", None) is not None for part in parts
        ),
        "samples for each cell": any(columns_of(part._waveform) > 1 for part in parts),
        "weights that differ within a projection": not all(
            is_number(each.weight) for each in circuit.projections
        ),
        "rules by distance": any(
            isinstance(each.rule, DistanceRule) for each in circuit.projections
        ),
        "inputs to only some cells": any(
            each.cells is not None
            for listed in (circuit.projections, circuit.currents, circuit.drives)
            for each in listed
        ),
        "spikes at given times": not all(
            isinstance(each, PoissonSources) and not len(each.fixed) and not each.onset[1]
            for each in circuit.sources
        ),
    }
    for feature in filter(unsupported.get, unsupported):
        raise _refusal(feature)
    return cells


def _refusal(feature: str) -> InputError:
    return InputError(f"the mean field cannot describe {feature}; simulate the network instead")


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
        described = [(circuit, _adex_cells(circuit)) for circuit in circuits]
        channel_count = 2 + max(len(_drives(circuit)) for circuit in circuits)
        self._inputs = [_Inputs(circuit, cells, channel_count) for circuit, cells in described]
        self.names = list(self._inputs[0].cells)
        if any(list(each.cells) != self.names for each in self._inputs):
            raise InputError("circuits that are solved together need the same populations")
        if missing := {name for fit in fits for name in self.names if name not in fit}:
            raise InputError(f"the population {min(missing)} needs a transfer function")
        self.fits = [{name: checked_fit(fit[name], name) for name in self.names} for fit in fits]
        for each, checked in zip(self._inputs, self.fits, strict=True):
            for name, cell in each.cells.items():
                warn_of_other_cell(name, checked[name], cell)
        self.shape = (2 + len(self.names), len(circuits), len(self.names))

        def of_cells(key: str) -> Array:
            return np.array([[getattr(c, key) for c in e.cells.values()] for e in self._inputs])

        self._c_m, self._a, self._b, self._e_l, self._tau_w = map(
            of_cells, ("C_m", "a", "b", "E_L", "tau_w")
        )
        self._tau_rest = self._c_m / of_cells("g_L")
        sizes = np.array([[circuit.sizes[name] for name in self.names] for circuit in circuits])
        self._diagonal_over_size = np.eye(len(self.names))[:, None, :] / sizes
        tables = [list(fit.values()) for fit in self.fits]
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

    def derivatives(self, state: Array, external: Array, order: int) -> Array:
        """The state's time derivative. First order ignores the transfer functions' derivatives."""
        rates, adaptation, covariances = state[0], state[1], state[2:]
        inputs = self._summed(state, external)
        if order == 1:
            mean, sd, tau = self._moments(inputs, self._channels)
            output = firing(self._coefficients, mean, sd, tau, self._tau_rest)
        else:
            mean, sd, tau = self._moments(inputs[:, None] + self._shifted, self._stencil_channels)
            outputs = firing(self._coefficients, mean, sd, tau, self._tau_rest)
            mean, output = mean[0], outputs[0]

        derivatives, gap = np.empty(self.shape), output - rates
        counting_noise = self._diagonal_over_size * (output * (1 / MEMORY - output))
        products_of_gaps = gap.T[:, :, None] * gap
        derivatives[2:] = counting_noise + products_of_gaps - 2 * covariances
        if order == 2:
            count, matrices = len(self.names), covariances.transpose(1, 0, 2)
            by_rates = outputs.transpose(1, 2, 0) @ self._weights
            gains, curvatures = by_rates[..., :count], by_rates[..., count:]
            spread = gains @ matrices
            derivatives[2:] += spread.transpose(1, 0, 2) + spread.transpose(2, 0, 1)
            gap += 0.5 * (curvatures @ matrices.reshape(-1, count**2, 1))[..., 0]
        derivatives[0] = gap
        derivatives *= 1 / MEMORY
        derivatives[1] = (self._a * (mean - self._e_l) - adaptation) / self._tau_w + self._b * rates
        return derivatives
