"""Refuses to clamp an integrate-and-fire cell where its equations no longer follow V_m."""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from thalnest.circuits.connectivity.values import typical_of_cells
from thalnest.circuits.interventions import Change, VoltageClamp
from thalnest.circuits.lookup import of_kind
from thalnest.circuits.model_files import model_file, model_source
from thalnest.circuits.parts import Population
from thalnest.circuits.waveforms import extent
from thalnest.core.declarations import nest_name
from thalnest.core.errors import InputError

# As such models keep their currents from following the upstroke.
_CAP = re.compile(r"^[^#\n]*\bmin\(\s*V_m\s*,\s*([^()\n]+?)\s*\)", re.MULTILINE)


def check_below_cap(
    population: Population, parts: Iterable[Any], set_live: Mapping[str, list[float]]
) -> None:
    """The highest command among the parts must lie under the lowest cap that any cell may have."""
    own = [each for each in parts if each.target == population.name]
    commands = [extent(c.waveform)[1] for c in of_kind(own, VoltageClamp) if c.waveform != ()]
    file = model_file(population.cell.model)
    for formula in _CAP.findall(model_source(population.cell.model)) if commands else ():
        possible = _possible_values(population, of_kind(own, Change), set_live)
        names = sorted(possible.keys() & file.mentioned_by(formula))
        for corner in product(*({min(possible[name]), max(possible[name])} for name in names)):
            cap = file.potential_of(formula, dict(zip(names, corner, strict=True)))
            if cap is not None and max(commands) > cap:
                raise InputError(
                    f"the model of {population.name} computes its currents with V_m capped at "
                    f"{formula} = {cap:g} mV, so they would be wrong at {max(commands):g} mV; "
                    "stay below that, raise it, or use a conductance-based cell"
                )


def _possible_values(
    population: Population, changes: list[Change], set_live: Mapping[str, list[float]]
) -> dict[str, list[float]]:
    values = {name: [v] for name, v in {**dict(population.cell), **population.initial}.items()}
    for name in population.per_cell:
        values[name] = np.ravel(typical_of_cells(population, name)).tolist()
    for name, levels in set_live.items():
        values[name] = [*values.get(name, ()), *levels]
    for change in changes:
        name = nest_name(change.parameter)
        if change.waveform != ():
            values[name] = [*values.get(name, ()), *extent(change.waveform)]
    return values
