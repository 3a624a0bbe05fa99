"""The mean field of the TC/RE network of Overwiening et al. (2024)."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from thalnest.analysis import population_rate
from thalnest.circuits import AdEx, Circuit, side_by_side
from thalnest.core.parameters import Parameters, merged, parameter
from thalnest.core.precision import Array
from thalnest.core.text import read_text
from thalnest.papers.overwiening2024.circuits import Network, circuit
from thalnest.papers.overwiening2024.presets import CELLS
from thalnest.results.checksums import check_summary
from thalnest.results.recording import Curve, Recording
from thalnest.results.result import Result

# thalnest.theory is imported where it is used: it is slow to load, and every run loads this.


class _Coefficients(list[float]):
    """A plain list to its users, with the `cell` by which the mean field checks a fit."""

    def __init__(self, numbers: Iterable[float] = (), cell: AdEx | None = None) -> None:
        super().__init__(numbers)
        self.cell = cell

    def copy(self) -> list[float]:
        return _Coefficients(self, self.cell)


_TC = [-47.31, 1.68, 0.97, -3.46, 0.47, -1.68, -6.46, 3.43, -1.14, 0.19]
_RE = [-40.77, -1.98, -3.12, 3.57, 1.39, -0.38, -0.33, 0.16, 0.26, -0.53]
TABLE_2: dict[str, list[float]] = {
    "tc": _Coefficients(_TC, CELLS["tc_awake"]),
    "re": _Coefficients(_RE, CELLS["re_awake"]),
}


def _checked(name: str, given: Any) -> list[float]:
    """A parameter holds bare numbers, so those of Table 2 get their cell back here."""
    from thalnest.theory.transfer_function import checked_fit

    numbers: list[float] = checked_fit(given, name).tolist()
    return next((each.copy() for each in TABLE_2.values() if each == numbers), numbers)


def _coefficients(given: Any) -> dict[str, list[float]]:
    """A folder is read at once, so that the result and its config hold the numbers."""
    if isinstance(given, str | Path):
        try:
            summary = json.loads(read_text(Path(given, "summary.json")))
            check_summary(Path(given), summary)
            given = summary["measures"]["coefficients"]
        except (KeyError, TypeError, json.JSONDecodeError):
            raise ValueError(
                f"{given} has no coefficients; name a result of overwiening2024/transfer-functions"
            ) from None
    if not isinstance(given, dict) or not given.keys() <= TABLE_2.keys():
        raise ValueError("give a folder, or the coefficients as fit.tc=[...] and fit.re=[...]")
    return {key: _checked(key, v) for key, v in (TABLE_2 | given).items()}


class Theory(Parameters):
    """What the mean field needs beyond the circuit."""

    order: Literal[1, 2] = parameter(
        1,
        "",
        "Order of the mean field: 1 or 2",
        "authors' code, whose derivatives are all zero; printed: 2",
    )
    step: float = parameter(1.0, "ms", "Time step of the mean field", "our choice", gt=0, le=1)
    lag: float | None = parameter(
        None, "ms", "With a value, membranes and synapses lag, and this is T", "our extension", ge=5
    )
    fit: Annotated[dict[str, list[float]], PlainValidator(_coefficients)] = parameter(
        TABLE_2,
        "mV",
        "Transfer functions, or the folder of an overwiening2024/transfer-functions result",
        "paper, Table 2",
    )


class Comparison(Theory):
    """Named networks, each beside its mean field. A protocol defines `networks`."""

    network: dict[str, Any] = parameter(
        {}, "", "Changes to every network and its mean field, as in network.tc_params.b=20"
    )

    def make(self, **values: Any) -> Network:
        """One of a figure's networks, with the user's changes.

        Parameters
        ----------
        **values
            The figure's own parameters of `Network`, each in its unit.

        Returns
        -------
        Network
        """
        return Network(**merged(values, self.network))

    def networks(self) -> dict[str, Network]:
        """The networks to compare, by label."""
        raise NotImplementedError

    def is_simulated(self, label: str) -> bool:
        """Whether a network also runs as a spiking network.

        Parameters
        ----------
        label
            A key of `networks`.

        Returns
        -------
        bool
        """
        return True

    def circuits(self) -> dict[str, Circuit]:
        """The circuit of each network, without probes."""
        return {label: replace(circuit(n), probes=()) for label, n in self.networks().items()}

    def circuit(self) -> Circuit:
        """The simulated networks side by side."""
        return side_by_side({k: v for k, v in self.circuits().items() if self.is_simulated(k)})

    def curves(self, recording: Recording) -> dict[str, Curve]:
        """The time course of each network's mean field.

        Parameters
        ----------
        recording
            Not used, since the mean field needs no spikes.

        Returns
        -------
        dict
            What `thalnest.theory.mean_field` returns, for each key of `networks`.
        """
        from thalnest.theory import mean_fields

        circuits = self.circuits()
        solved = mean_fields(
            list(circuits.values()),
            [self.fit] * len(circuits),
            self.order,
            step=self.step,
            lag=self.lag,
        )
        return dict(zip(circuits, solved, strict=True))

    @property
    def is_as_published(self) -> bool:
        """Whether the paper's claims apply to this run."""
        return (self.network, self.fit, self.order, self.lag) == ({}, TABLE_2, 1, None)


def tc_rates(recording: Recording | Result, label: str) -> dict[str, tuple[Array, Array]]:
    """Times (ms) and TC rates (Hz) of the "mean_field", and of the "network" if it ran.

    Parameters
    ----------
    recording
        Of a `Comparison`. Its spikes are counted in 5 ms bins.
    label
        A key of its `networks`.

    Returns
    -------
    dict
        For each of the two, its times and its rates.
    """
    curve, spikes = recording.curves[label], recording.spikes.get(f"{label}_tc")
    rates = {"mean_field": (curve["times"], curve["rate_tc"])}
    if spikes is not None:
        rates["network"] = population_rate(spikes.times, spikes.size, 0, curve["times"][-1])
    return rates


def within(course: tuple[Array, Array], start: float, stop: float) -> Array:
    """The rates (Hz) in an interval of time.

    Parameters
    ----------
    course
        Times (ms) and rates (Hz).
    start, stop
        The interval, in ms. It includes only its end.

    Returns
    -------
    array
        One rate for each time in the interval.
    """
    times, rates = course
    return rates[(start < times) & (times <= stop)]
