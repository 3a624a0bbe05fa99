"""What an experimenter does to a circuit as it runs. Times are in ms."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from thalnest.circuits.connectivity.projections import Projection, check_decay_stays, check_source
from thalnest.circuits.connectivity.receptors import receptor_names, site_of_synapses
from thalnest.circuits.contents import Contents, blaming, described, of_kind
from thalnest.circuits.inputs import Timed
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.populations import (
    Population,
    acting_on,
    cells_of,
    model_of,
    name_at,
    population_of,
    range_in_cells,
    site_of,
)
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.types import NAME, NUMBER, RECEPTOR, optional
from thalnest.circuits.validation.units import Warnings, unlikely_value
from thalnest.circuits.waveforms import Waveform, extent
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import unit_of
from thalnest.nestml.declarations import nest_name
from thalnest.nestml.info import model_info


@dataclass(frozen=True)
class Change(Timed):
    """Makes a parameter of some cells follow a waveform.

    Parameters
    ----------
    target
        The name of the population.
    parameter
        The name of one of its cell's parameters.
    waveform
        Its value, in its own unit. With steps, each cell keeps its own until the first. Each cell
        has its own `Noise`.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    precision
        A smooth waveform is followed in small steps, each within this fraction of its range.
    at
        The name of a compartment. By default, the first.

    Examples
    --------
    >>> drowsy = Change("tc", "g_KL", thalnest.Ramps(points=[[1000, 0], [5000, 4]]))
    """

    target: str
    parameter: str
    waveform: Waveform
    _: KW_ONLY
    cells: Cells = None
    precision: float = 0.001
    at: str | None = None

    _list = "changes"
    _types: ClassVar = {
        "target": NAME,
        "parameter": NAME,
        "precision": NUMBER,
        "at": optional(NAME),
    }

    def _variable(self, circuit: Contents) -> str:
        return name_at(circuit, self, nest_name(self.parameter))

    def _check(self, circuit: Contents) -> None:
        name, population = self._variable(circuit), population_of(circuit, self.target)
        changes = acting_on(circuit, self.target, Change)
        with blaming(self):
            check_decay_stays(circuit, self.target, name)
            if not 0 <= self.precision < 1:
                raise InputError(f"its precision must be from 0 to 1, not {self.precision:g}")
            if not name_in_nest(population.cell.model):
                self._check_parameter(population, name, {e._variable(circuit) for e in changes})
        rivals = [each for each in changes if each._variable(circuit) == name]
        _check_rivals(circuit, self, rivals, f"two Changes set {self.parameter}")

    def _check_parameter(self, population: Population, name: str, changed: set[str]) -> None:
        model = model_info(population.cell.model)
        if name in model.state:
            hint = (
                "use a VoltageClamp"
                if model.compartments.plain(name) == "V_m"
                else "use set() in a live run"
            )
            raise InputError(f"{name} is a state variable, which the equations move; {hint}")
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters, in_full=True)
        is_smooth = not isinstance(self.waveform, float | tuple)
        if is_smooth and (kind := model.parameters[name].unit) in ("integer", "boolean"):
            raise InputError(f"{name} is of the type {kind}, so it can only change in steps")
        if self.waveform != ():
            check_settable(population, name, list(extent(self.waveform)), changed)

    def _warnings(self, circuit: Contents) -> Warnings:
        unit = unit_of(
            population_of(circuit, self.target).cell, name_at(circuit, self, self.parameter)
        )
        peak = max(extent(self.waveform), key=abs)
        yield from unlikely_value(self.parameter, described(self), peak, unit)
        yield from super()._warnings(circuit)


@dataclass(frozen=True)
class Block(Timed):
    """A drug that blocks synapses: a spike's weight is multiplied by 1 - share as it arrives.

    Conductances that are already open decay as usual. Several blocks of one synapse multiply.

    Parameters
    ----------
    source
        The name of the group that the synapses come from, or None for every group.
    target
        The name of the population that they reach.
    share
        The fraction that is blocked: a waveform from 0 to 1. With steps, it is 0 until the first.
    receptor
        The name of a spike port of the target's model, to block only the synapses onto that.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment, to block only the synapses there.

    Examples
    --------
    >>> washed_in_and_out = Block("re", "tc", [[2000, 1], [4000, 0]])
    """

    source: str | None
    target: str
    share: Waveform
    _: KW_ONLY
    receptor: str | None = None
    cells: Cells = None
    at: str | None = None

    _list = "changes"
    _types: ClassVar = {
        "source": optional(NAME),
        "target": NAME,
        "receptor": RECEPTOR,
        "at": optional(NAME),
    }
    _waveform_field = "share"

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        if self.source is not None:
            check_source(circuit, self.source)

    def _check(self, circuit: Contents) -> None:
        low, high = extent(self.share)
        with blaming(self):
            if low < 0 or high > 1:
                outlier = low if low < 0 else high
                raise InputError(f"its share must lie from 0 to 1, not at {outlier:g}")
            reaching = acting_on(circuit, self.target, Projection)
            if not (reaching := [each for each in reaching if self._may_block(circuit, each)]):
                start, end = (
                    self.source or "anywhere",
                    self.target + f" at {self.at}" * bool(self.at),
                )
                raise InputError(f"no projection leads from {start} to {end}")
            if not blocked_projections(circuit, self):
                known = {name for each in reaching for name in receptor_names(circuit, each)}
                raise unknown("receptor of these synapses", str(self.receptor), known, in_full=True)

    def _may_block(self, circuit: Contents, projection: Projection) -> bool:
        """Whether it acts on a projection, apart from the receptor."""
        if projection.target != self.target or self.source not in (None, projection.source):
            return False
        return self.at is None or site_of(circuit, self) == site_of_synapses(circuit, projection)

    def _blocks(self, circuit: Contents, projection: Projection) -> bool:
        if not self._may_block(circuit, projection):
            return False
        receptor = self.receptor
        return receptor is None or str(receptor).lower() in receptor_names(circuit, projection)


@dataclass(frozen=True)
class VoltageClamp(Timed):
    """An ideal voltage clamp. The cells do not fire in it, and its current is `I_clamp`.

    A probe of `I_clamp` gives the mean current into the cell during the step that ends at each
    sample. So an outward membrane current is positive. The charge that a jump of the command
    takes is left out.

    Parameters
    ----------
    target
        The name of a population whose NESTML model has an equation for `V_m`.
    waveform
        The command potential in mV. With steps, the cells are free until the first.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    until
        The time at which the cells are released, in ms. By default, never.
    at
        The compartment that it holds. By default, the first. All clamps of a population hold the
        same one, and a cell that is held at another than its first can still fire.

    Examples
    --------
    >>> step = VoltageClamp("tc", [[0, -100], [500, -50]])
    """

    target: str
    waveform: Waveform
    _: KW_ONLY
    cells: Cells = None
    until: float | None = None
    at: str | None = None

    _list = "drives"
    _types: ClassVar = {"target": NAME, "until": optional(NUMBER), "at": optional(NAME)}

    def _check(self, circuit: Contents) -> None:
        population = population_of(circuit, self.target)
        model = model_info(population.cell.model)
        with blaming(self):
            if name := name_in_nest(population.cell.model):
                raise InputError(
                    f"a clamp needs a model's equations, which NEST's own {name} does not give; "
                    "use its NESTML version, through nestml_cell"
                )
            if "V_m" not in model.state.keys() - model.without_equation:
                raise InputError("its model has no equation V_m' = ...; call the potential V_m")
            check_below_cap(population, [self], acting_on(circuit, self.target, Change), {})
            if site_of(circuit, self) != clamped_site(circuit, self.target):
                raise InputError(
                    "all clamps of a population hold the same compartment; give the others a "
                    "population of their own"
                )
        rivals = acting_on(circuit, self.target, VoltageClamp)
        _check_rivals(circuit, self, rivals, "two VoltageClamps set the potential")

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        yield from super()._grid_times()
        if self.until is not None:
            yield "the end of a clamp", self.until

    def _warnings(self, circuit: Contents) -> Warnings:
        yield from unlikely_value("the command", self.target, extent(self.waveform)[0], "mV")
        for name in sorted(model_of(circuit, self.target).refractory_variables):
            fault = f"I_clamp of {self.target} is not measured while {name} holds V_m"
            yield "I_clamp", f"{fault}; ignore it until a cell's refractory time is over"
        yield from super()._warnings(circuit)


def is_clamped(circuit: Contents, population: str) -> bool:
    return bool(acting_on(circuit, population, VoltageClamp))


def clamped_site(circuit: Contents, population: str) -> str | None:
    """The compartment that a population's clamps hold, unless that is the first."""
    return next((site_of(circuit, e) for e in acting_on(circuit, population, VoltageClamp)), None)


def is_blocked(circuit: Contents, projection: Projection) -> bool:
    blocks = acting_on(circuit, projection.target, Block)
    return any(block._blocks(circuit, projection) for block in blocks)


def blocked_projections(circuit: Contents, block: Block) -> list[int]:
    """The indices of the projections that a block acts on, in the circuit's list."""
    projections = of_kind(circuit, Projection)
    return [index for index, each in enumerate(projections) if block._blocks(circuit, each)]


def check_settable(
    population: Population, name: str, levels: list[float], changed: Iterable[str]
) -> None:
    """Refuses values that break a guard of the cell.

    NEST itself checks its own cells, and a guard that ties the value to another that may differ
    from the cell's: one that is `changed` as well, or one of the population.
    """
    cell, model = population.cell, model_info(population.cell.model)
    model.require_settable(name)
    if name not in type(cell).model_fields or name_in_nest(cell.model):
        return
    others = {*changed, *population.initial, *population.per_cell} - {name}
    if not any(name in guard and others & guard for guard in model.guarded_together):
        for level in levels:
            cell.replace(**{name: level})


def check_below_cap(
    population: Population,
    clamps: Sequence[VoltageClamp],
    changes: Sequence[Change],
    set_live: Mapping[str, list[float]],
) -> None:
    """An integrate-and-fire cell's equations follow V_m only up to the cut-off of its spike."""
    compartments = model_info(population.cell.model).compartments
    clamps = [each for each in clamps if each.waveform != () and not compartments.site(each.at)]
    commands = [extent(each.waveform)[1] for each in clamps]
    later = {name: list(levels) for name, levels in set_live.items()}
    for change in (each for each in changes if each.waveform != ()):
        name = compartments.name_at(nest_name(change.parameter), change.at)
        later.setdefault(name, []).extend(extent(change.waveform))
    for cap in model_info(population.cell.model).caps if commands else ():
        if (limits := range_in_cells(cap, population, later)) and max(commands) > limits[0]:
            limit = " = ".join(filter(None, [cap.expr.name, f"{limits[0]:g} mV"]))
            raise InputError(
                f"the model of {population.name} computes its currents with V_m capped at "
                f"{limit}, so they would be wrong at {max(commands):g} mV; stay below that, raise "
                "it, or use a conductance-based cell"
            )


def _check_rivals(circuit: Contents, part: Timed, rivals: Sequence[Timed], fault: str) -> None:
    """The rivals, of which the part is one, set one variable. The last of them checks for all."""
    if len(rivals) > 1 and part is rivals[-1]:
        claimed = np.concatenate([cells_of(circuit, each) for each in rivals])
        for cell in np.flatnonzero(np.bincount(claimed) > 1):
            raise InputError(
                f"{fault} of cell {cell} in {part.target}; keep one, or join their waveforms"
            )
