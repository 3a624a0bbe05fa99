"""What to record besides the spikes: variables of cells, the wiring, and weights in time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from thalnest.circuits.connectivity.projections import Projection, check_source
from thalnest.circuits.connectivity.receptors import is_inhibitory, opening_of, sign_in_nest
from thalnest.circuits.contents import Contents, blaming, described
from thalnest.circuits.groups import require_room
from thalnest.circuits.interventions import clamped_site, is_clamped
from thalnest.circuits.openings import opened_model, openings_of
from thalnest.circuits.populations import (
    Population,
    Targeted,
    acting_on,
    name_at,
    site_of,
)
from thalnest.circuits.sampling import Sampler, samplings
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.names import may_have_variable
from thalnest.circuits.validation.types import COUNT, NAME, NUMBER, VARIABLES, optional
from thalnest.circuits.validation.units import Warnings
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_count
from thalnest.nestml.clamp import CLAMP_CURRENT

_COUNT_OR_CHOICE = COUNT._replace(
    is_met=lambda cells: is_count(cells) or not isinstance(cells, int | float | str)
)


@dataclass(frozen=True)
class Probe(Sampler):
    """Records variables of some cells in time.

    Parameters
    ----------
    target
        The name of the population.
    variables
        The names of state variables, or of recordable expressions.
    cells
        Their indices in the order of the columns, or a `Disc` or `Box`. One number is a count
        of the first cells, and None stands for all.
    interval
        The time between two samples, in ms. By default, one time step.
    start
        The time after which to sample, in ms.
    name
        Under which the recording lists it. By default, that of the population.
    at
        The name of a compartment. By default, the first. If probes under one name ask for a
        variable at several, each has its name in the model, as `V_m` and `V_m_dend`.
    """

    target: str
    variables: Sequence[str] = ("V_m",)
    _: KW_ONLY
    cells: Cells = 1
    interval: float | None = None
    start: float = 0.0
    name: str | None = None
    at: str | None = None

    _types: ClassVar = {
        **{"target": NAME, "variables": VARIABLES, "cells": _COUNT_OR_CHOICE},
        **{"interval": optional(NUMBER), "start": NUMBER, "name": optional(NAME)},
        "at": optional(NAME),
    }

    def _chosen(self, population: Population) -> Indices:
        if isinstance(self.cells, int):
            count = min(population.size, self.cells)
            require_room(population, count)
            return np.arange(count)
        return super()._chosen(population)

    def _check(self, circuit: Contents) -> None:
        super()._check(circuit)
        _check_variables(circuit, self)

    def _warnings(self, circuit: Contents) -> Warnings:
        yield from super()._warnings(circuit)
        added_to = {each.where for each in openings_of(circuit, self.target)}
        for name in (probed_name(circuit, self, each) for each in self.variables):
            if (
                name in added_to
                and f"total_{name}" in opened_model(circuit, self.target).recordables
            ):
                fault = f"{name} of {self.target} leaves out synapses that give a conductance"
                yield name, f"{fault}; probe total_{name}"


@dataclass(frozen=True)
class SpikeProbe(Targeted):
    """Records, for every spike of a population, variables that the model sets when it spikes.

    Parameters
    ----------
    target
        The name of the population.
    variables
        The names of those variables.
    interval
        How often they are read, in ms. It must not exceed the shortest time between two spikes
        of a cell. They are also read at the end of the run.
    """

    target: str
    variables: Sequence[str]
    _: KW_ONLY
    interval: float

    cells = None  # it takes all
    _list = "spike_probes"
    _types: ClassVar = {"target": NAME, "variables": VARIABLES, "interval": NUMBER}

    def _check(self, circuit: Contents) -> None:
        _check_variables(circuit, self)

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        yield "interval", self.interval


class _SynapseProbe(Targeted):
    source: str
    _list = "probes"
    _types: ClassVar = {"source": NAME, "target": NAME}

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        check_source(circuit, self.source)

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            if not probed_projections(circuit, self):
                raise InputError(f"no projection leads from {self.source} to {self.target}")
            twins = acting_on(circuit, self.target, type(self))
            if sum(each.source == self.source for each in twins) > 1:
                raise InputError("there are two of them; name all their cells in one")


@dataclass(frozen=True)
class WiringProbe(_SynapseProbe):
    """Records the synapses from one group to another, as `recording.wiring[source, target]`.

    Parameters
    ----------
    source, target
        The names of the two groups. All projections between them are listed together.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    """

    source: str
    target: str
    _: KW_ONLY
    cells: Cells = None


@dataclass(frozen=True)
class WeightProbe(_SynapseProbe):
    """Records the weight of each spike at each synapse, as `recording.weights[source, target]`.

    That is the weight after learning and depression, and before any `Block` or `Scale`. Minis are
    listed too, and a release that fails is not.

    Parameters
    ----------
    source, target
        The names of the two groups.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    """

    source: str
    target: str
    _: KW_ONLY
    cells: Cells = None

    def _check(self, circuit: Contents) -> None:
        """Both ways to inhibit give a negative weight in NEST, so they could not be told apart."""
        super()._check(circuit)
        probed = probed_projections(circuit, self)
        if all(opening_of(circuit, each) for each in probed):
            raise InputError(
                f"{described(self)}: these synapses give a conductance, and pass on no weights; "
                "use a Probe of g_synapses, or of the receptor's conductance"
            )
        has_magnitudes = any(sign_in_nest(circuit, each) < 0 for each in probed)
        if has_magnitudes and any(is_inhibitory(circuit, each) for each in probed):
            raise InputError(
                f"{described(self)}: its projections inhibit both by a receptor's name and by a "
                "negative weight; write them all in one of these ways"
            )


def probed_projections(circuit: Contents, probe: _SynapseProbe) -> list[Projection]:
    return [p for p in acting_on(circuit, probe.target, Projection) if p.source == probe.source]


def is_probed(circuit: Contents, projection: Projection, kind: type[_SynapseProbe]) -> bool:
    return any(p.source == projection.source for p in acting_on(circuit, projection.target, kind))


def probed_name(circuit: Contents, probe: Probe | SpikeProbe, variable: str) -> str:
    """The model's name for one of a probe's variables. A cell has just one clamp."""
    if variable != CLAMP_CURRENT:
        return name_at(circuit, probe, variable)
    if probe.at and site_of(circuit, probe) != clamped_site(circuit, probe.target):
        raise InputError(f"{described(probe)}: no clamp holds {probe.at}; leave out at=")
    return variable


def listed_names(circuit: Contents, probe: Probe) -> dict[str, str]:
    """The name in the recording of each of a probe's variables, by its name in the model."""
    names = {probed_name(circuit, probe, each): each for each in probe.variables}
    if probe.at is None:
        return names
    key = next(each.key for each in samplings(circuit) if each.probe is probe)
    beside = [s.probe for s in samplings(circuit) if s.key == key and isinstance(s.probe, Probe)]
    asked = {(v, probed_name(circuit, each, v)) for each in beside for v in each.variables}
    contested = {given for given, own in asked if own not in names}
    return {own: own if given in contested else given for own, given in names.items()}


def unknown_variable(circuit: Contents, target: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a probe that asks for something else than the `known` variables."""
    choices = {*known, *[CLAMP_CURRENT] * is_clamped(circuit, target)}
    return unknown(f"variable to probe in {target}", name, choices, in_full=True)


def _check_variables(circuit: Contents, probe: Probe | SpikeProbe) -> None:
    model = opened_model(circuit, probe.target)
    for name in (probed_name(circuit, probe, each) for each in probe.variables):
        if name != CLAMP_CURRENT and not may_have_variable(model, name):
            raise unknown_variable(circuit, probe.target, name, model.recordables)
        if name == CLAMP_CURRENT and not (name in model.names or is_clamped(circuit, probe.target)):
            raise InputError(f"{described(probe)}: {name} needs a VoltageClamp of that population")
