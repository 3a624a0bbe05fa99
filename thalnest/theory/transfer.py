"""The rate of an AdEx cell under fluctuating input (Zerlaut et al. 2016; Overwiening et al. 2024).

The input gives the potential a mean, a deviation and a correlation time. The rate is then the
chance that a normal variable lies above a threshold, once in each correlation time. That threshold
is a polynomial in the three, fitted to simulated cells. Inside this module rates are per ms.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from thalnest.circuits import AdEx, Circuit, PoissonSources, Population, Projection
from thalnest.core.errors import InputError, warn
from thalnest.core.help_text import Brief
from thalnest.core.precision import Array
from thalnest.results.recording import Spikes
from thalnest.theory.transfer_function import TERMS, TransferFunction, checked_fit

LEAST_POWER = 1e-10  # keeps the moments defined where there is no input at all


@dataclass(frozen=True)
class Channels:
    """Kinds of fluctuating input, along the first axis.

    A channel drives the membrane with `reversals - conducts * V`: a conductance with its driving
    force, a current with 1. Its power is its variance times twice its correlation time.
    """

    taus: Array
    reversals: Array
    conducts: Array


def voltage_moments(
    conductance: Array, drive: Array, powers: Array, channels: Channels, capacitance: Array | float
) -> tuple[Array, Array, Array]:
    """The mean, standard deviation and correlation time of V, by Campbell's theorem.

    `drive` is the mean current that would flow at 0 mV. The paper's eq. 15 is misprinted; the
    correlation time is the ratio of the two sums below.
    """
    mean = drive / conductance
    force = channels.reversals - channels.conducts * mean
    spectra = powers * (force * force) + LEAST_POWER
    filtered = np.add.reduce(spectra / (capacitance / conductance + channels.taus))
    return mean, np.sqrt(0.5 * filtered) / conductance, np.add.reduce(spectra) / filtered


def _normalised(mean: Array, sd: Array, tau: Array, tau_rest: Array | float) -> tuple[Array, ...]:
    return 0.1 * mean + 6, (sd - 4) / 6, tau / tau_rest - 0.5


def firing(
    c: Sequence[Array], mean: Array, sd: Array, tau: Array, tau_rest: Array | float
) -> Array:
    """The coefficients are those of 1, x, y, z, x², xy, xz, y², yz and z² in the threshold."""
    x, y, z = _normalised(mean, sd, tau, tau_rest)
    threshold = c[0] + x * (c[1] + c[4] * x + c[5] * y + c[6] * z)
    threshold += y * (c[2] + c[7] * y + c[8] * z) + z * (c[3] + c[9] * z)
    return np.asarray(special.ndtr((mean - threshold) / sd) / tau)


def _relative_in_degrees(in_degrees: Sequence[tuple[int, float]], trials: int) -> Array:
    """Each trial's two in-degrees over their means. A golden-ratio order decorrelates them."""
    from scipy.stats import binom

    ranks = np.arange(trials)
    shuffled = np.argsort(np.argsort((ranks + 0.5) * (5**0.5 - 1) / 2 % 1))
    pairs = zip((ranks, shuffled), in_degrees, strict=True)
    return np.array([binom.ppf((r + 0.5) / trials, n, p) / (n * p) for r, (n, p) in pairs])


@dataclass(frozen=True)
class Bombardment(metaclass=Brief):
    """A cell under Poisson input, at many points.

    The two rates and the current broadcast together. Results are flat, with a value per point.

    Parameters
    ----------
    cell
        An AdEx cell.
    excitation, inhibition
        The total rates of input, in Hz.
    weights
        Of an excitatory and of an inhibitory synapse, in nS.
    current
        A steady current, in pA.
    """

    cell: AdEx
    excitation: ArrayLike
    inhibition: ArrayLike
    weights: tuple[float, float]
    current: ArrayLike = 0.0

    @property
    def points(self) -> Array:
        """The excitation, inhibition and current of each point, with the shape (3, points)."""
        arrays = np.broadcast_arrays(self.excitation, self.inhibition, self.current)
        return np.array([np.ravel(each) for each in arrays], dtype=np.float64)

    def moments(self, adaptation: ArrayLike) -> tuple[Array, Array, Array]:
        """The statistics of the free membrane potential.

        Parameters
        ----------
        adaptation
            The adaptation current w, in pA: one value, or one for each point.

        Returns
        -------
        tuple of arrays
            The mean (mV), standard deviation (mV) and correlation time (ms) at each point.
        """
        cell = self.cell
        *rates, current = self.points
        taus = np.array([[cell.tau_syn_ex], [cell.tau_syn_in]])
        channels = Channels(taus, np.array([[cell.E_ex], [cell.E_in]]), np.ones((2, 1)))
        areas = taus * np.abs(self.weights)[:, None]  # under one synaptic conductance
        means = areas * np.array(rates) / 1000  # of each channel's conductance
        drive = cell.g_L * cell.E_L + (means * channels.reversals).sum(0) + cell.I_e + current
        conductance = cell.g_L + means.sum(0)
        return voltage_moments(
            conductance, drive - np.asarray(adaptation), areas * means, channels, cell.C_m
        )

    def adaptation(self, rates: ArrayLike) -> Array:
        """The adaptation current that steady firing builds up.

        Parameters
        ----------
        rates
            The cell's own rate at each point, in Hz.

        Returns
        -------
        array
            The stationary w at each point, in pA.
        """
        cell, free = self.cell, self.moments(0.0)[0]
        resistance = free - self.moments(1.0)[0]
        unopposed = cell.a * (free - cell.E_L) + cell.b * cell.tau_w * np.divide(rates, 1000)
        return np.asarray(unopposed / (1 + cell.a * resistance))

    def rates(self, coefficients: ArrayLike, adaptation: ArrayLike | None = None) -> Array:
        """The transfer function: the rate that the theory predicts.

        Parameters
        ----------
        coefficients
            The ten coefficients of the threshold, in mV, as `fit` returns them.
        adaptation
            The adaptation current w, in pA. By default, the one that the rate itself builds up.

        Returns
        -------
        array
            The rate at each point, in Hz.
        """
        if adaptation is not None:
            c = list(checked_fit(coefficients))
            return 1000 * firing(c, *self.moments(adaptation), self._tau_rest)
        low = np.zeros(self.points.shape[1])
        high = 1000 / self.moments(0.0)[2]
        for _ in range(45):
            middle = (low + high) / 2
            is_below = self.rates(coefficients, self.adaptation(middle)) > middle
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return low

    def fit(self, measured: ArrayLike) -> TransferFunction:
        """Fit the transfer function: first linearly in the threshold, and then in the rates.

        Parameters
        ----------
        measured
            The rate at each point, in Hz.

        Returns
        -------
        TransferFunction
            An array of the threshold's ten coefficients in mV, with this cell and the fitted range.
        """
        rates = np.ravel(measured)
        adaptation = self.adaptation(rates)
        mean, sd, tau = self.moments(adaptation)
        chance = rates * tau / 1000
        usable = (chance > 0) & (chance < 1)
        if usable.sum() < 2 * TERMS:
            raise InputError(
                f"a fit needs {2 * TERMS} points at which the cell fires, but not at its fastest; "
                f"of {len(rates)}, it is silent at {np.sum(chance <= 0)} and too fast at "
                f"{np.sum(chance >= 1)}, so add points with input between those extremes"
            )
        x, y, z = _normalised(mean, sd, tau, self._tau_rest)
        terms = np.column_stack([x**0, x, y, z, x * x, x * y, x * z, y * y, y * z, z * z])
        thresholds = mean[usable] - sd[usable] * special.ndtri(chance[usable])
        first = np.linalg.lstsq(terms[usable], thresholds)[0]
        best = optimize.least_squares(lambda c: self.rates(c, adaptation) - rates, first).x
        moments = {"V_mean": mean, "V_sd": sd}
        ranges = {name: (float(each.min()), float(each.max())) for name, each in moments.items()}
        return TransferFunction(best, self.cell, ranges)

    @property
    def _tau_rest(self) -> float:
        return self.cell.C_m / self.cell.g_L if self.cell.g_L else math.inf

    def circuit(
        self, trials: int, duration: float, in_degrees: Sequence[tuple[int, float]] | None = None
    ) -> Circuit:
        """The circuit that measures these rates in NEST.

        Parameters
        ----------
        trials
            The number of cells for each point. Each has input of its own.
        duration
            In ms.
        in_degrees
            For excitation and for inhibition, the number of sources and the chance that one reaches
            a cell. The cells' input then varies as in a random network, over evenly spaced
            quantiles. By default all cells of a point get the same rates.

        Returns
        -------
        Circuit
            Its one population is called "cells".
        """
        *rates, current = np.repeat(self.points, trials, axis=1)
        names, size = ("excitation", "inhibition"), len(current)
        if in_degrees is not None:
            rates = list(rates * np.tile(_relative_in_degrees(in_degrees, trials), size // trials))
        weights = abs(self.weights[0]), -abs(self.weights[1])
        per_cell = {"I_e": self.cell.I_e + current}
        return Circuit(
            duration=duration,
            populations=[Population("cells", self.cell, size, per_cell=per_cell)],
            sources=[
                PoissonSources(name, size, 1.0, scales=scales)
                for name, scales in zip(names, rates, strict=True)
            ],
            projections=[
                Projection(name, "cells", weight=weight, delay=1, rule={"rule": "one_to_one"})
                for name, weight in zip(names, weights, strict=True)
            ],
        )

    def measured(self, spikes: Spikes, start: float, stop: float) -> Array:
        """The rates that a run of `circuit` gave.

        Parameters
        ----------
        spikes
            Of the population "cells".
        start, stop
            The interval in which to count, in ms.

        Returns
        -------
        array
            The rate at each point, in Hz.
        """
        within = (spikes.times > start) & (spikes.times <= stop)
        last = spikes.times[within].max(initial=start)
        # At the rate so far, the silence at the end would have held over 100 spikes.
        if stop - last > max(0.05, 100 / max(within.sum(), 1)) * (last - start) > 0:
            warn(
                f"no cell fires after {last:g} ms, so the rates up to {stop:g} ms come out too "
                "low; let stop be the duration of the run"
            )
        counts = np.bincount(spikes.cells[within], minlength=spikes.size)
        by_point_and_trial = counts.reshape(self.points.shape[1], -1)
        return np.asarray(by_point_and_trial.mean(axis=1) * 1000 / (stop - start))
