"""What an experimenter does to a circuit as it runs. Times are in ms."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from thalnest.circuits.connectivity.followers import check_followers, followers
from thalnest.circuits.connectivity.projections import Projection, check_rate_of_minis, check_source
from thalnest.circuits.connectivity.receptors import decay_of, port_of
from thalnest.circuits.connectivity.selection import selected, selects
from thalnest.circuits.contents import Contents, blaming, described, step_times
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
from thalnest.circuits.waveforms import Noise, Pulses, Sampled, Waveform, extent
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import unit_of
from thalnest.nestml.declarations import nest_name
from thalnest.nestml.graph.synapse import REVERSAL, WEIGHT
from thalnest.nestml.info import model_info
from thalnest.nestml.synapses import synapse_info


@dataclass(frozen=True)
class Change(Timed):
    """Makes a parameter of some cells, or of the synapses onto them, follow a waveform.

    Synapses that count on a parameter of the cell follow it, as `tau_psc` follows the decay time of
    the receptor.

    Parameters
    ----------
    target
        The name of the population.
    parameter
        The name of one of its cell's parameters. With `source`, one of the synapses' or the minis'.
    waveform
        Its value, in its own unit. With steps, each cell keeps its own until the first. Each cell
        has its own `Noise`.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    precision
        A smooth waveform is followed in small steps, each within this fraction of its range.
    at
        The name of a compartment. By default, the first, or for synapses any.
    source
        The name of the group that the synapses come from, to change those and not the cells.
    receptor
        The name of a spike port, to change only the synapses onto that.

    Examples
    --------
    >>> drowsy = Change("tc", "g_KL", thalnest.Ramps(points=[[1000, 0], [5000, 4]]))
    >>> benzodiazepine = Change("tc", "tau_GABA_A", thalnest.Ramps(points=[[0, 6], [5000, 12]]))
    >>> less_release = Change("tc", "U", [[2000, 0.2]], source="re")
    """

    target: str
    parameter: str
    waveform: Waveform
    _: KW_ONLY
    cells: Cells = None
    precision: float = 0.001
    at: str | None = None
    source: str | None = None
    receptor: str | None = None

    _list = "changes"
    _types: ClassVar = {
        "target": NAME,
        "parameter": NAME,
        "precision": NUMBER,
        "at": optional(NAME),
        "source": optional(NAME),
        "receptor": RECEPTOR,
    }

    def _variable(self, circuit: Contents) -> str:
        return name_at(circuit, self, nest_name(self.parameter))

    def _changes(self, circuit: Contents, projection: Projection) -> bool:
        """Whether it sets a parameter of this projection's own."""
        has_it = any(self.parameter in model_info(e.model).parameters for e in projection._models)
        return bool(self.source) and has_it and selects(circuit, self, projection)

    @property
    def _extremes(self) -> list[float]:
        return [] if self.waveform == () else list(extent(self.waveform))

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        if self.source is not None:
            check_source(circuit, self.source)

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            if not 0 <= self.precision < 1:
                raise InputError(f"its precision must be from 0 to 1, not {self.precision:g}")
            if self.receptor is not None and self.source is None:
                raise InputError("receptor= chooses synapses; also name their source=")
        (self._check_in_synapses if self.source else self._check_in_cells)(circuit)

    def _check_in_cells(self, circuit: Contents) -> None:
        name, population = self._variable(circuit), population_of(circuit, self.target)
        changes = [each for each in acting_on(circuit, self.target, Change) if not each.source]
        with blaming(self):
            if not name_in_nest(population.cell.model):
                self._check_parameter(population, name, {e._variable(circuit) for e in changes})
            check_followers(circuit, self.target, name, self._extremes)
        rivals = [each for each in changes if each._variable(circuit) == name]
        _check_rivals(circuit, self, rivals, f"two Changes set {self.parameter}")

    def _check_in_synapses(self, circuit: Contents) -> None:
        with blaming(self):
            projections, name = selected(circuit, self), self.parameter
            if name in (WEIGHT, "weight"):
                raise InputError("it cannot set weights; use Scale(source, target, factor)")
            models = [each for projection in projections for each in projection._models]
            for model in (
                each for each in models if name_in_nest(each.model) and name in dict(each)
            ):
                raise InputError(f"{name_in_nest(model.model)} is NEST's own; use a NESTML synapse")
            if not (changed := [each for each in projections if self._changes(circuit, each)]):
                known = {each for model in models for each in model_info(model.model).parameters}
                if not known:
                    raise InputError(
                        "these synapses have no parameters in NESTML; for weights use Scale"
                    )
                raise unknown("parameter of these synapses", name, known - {WEIGHT}, in_full=True)
            for projection in changed:
                self._check_in(circuit, projection)
        others = [
            each for each in acting_on(circuit, self.target, Change) if each.parameter == name
        ]
        for projection in changed:
            rivals = [each for each in others if each._changes(circuit, projection)]
            _check_rivals(circuit, self, rivals, f"two Changes set {name} in the synapses")

    def _check_in(self, circuit: Contents, projection: Projection) -> None:
        name = self.parameter
        if followed := followers(circuit, projection).get(name):
            raise InputError(
                f'{name} follows the cell; use Change("{self.target}", "{followed}", ...)'
            )
        if name == "tau_psc" and decay_of(circuit, projection):
            raise InputError("tau_psc must stay equal to the decay at its receptor, which is fixed")
        if name == REVERSAL and projection.receptor:
            raise InputError(f"{name} is not used at a receptor; change the cell's own")
        if name == "rate" and projection.minis:
            check_rate_of_minis(circuit, max(self._extremes, default=0))
        for model in projection._models:
            info = synapse_info(model.model)
            if name not in info.file.parameters:
                continue
            if info.obstacle:
                raise InputError(f"{info.file.name} cannot change in a run, as {info.obstacle}")
            self._check_type(info.file.parameters[name].unit)
            is_tied = any(name in guard and len(guard) > 1 for guard in info.file.guarded_together)
            is_alone = len(synapse_changes(circuit, projection)) == 1
            for level in self._extremes if is_alone or not is_tied else ():
                model.replace(**{name: level})

    def _check_type(self, kind: str) -> None:
        if not isinstance(self.waveform, float | tuple) and kind in ("integer", "boolean"):
            raise InputError(
                f"{self.parameter} is of the type {kind}, so it can only change in steps"
            )

    def _check_parameter(self, population: Population, name: str, changed: set[str]) -> None:
        model = model_info(population.cell.model)
        if name in model.state:
            hint = (
                "use a VoltageClamp"
                if model.compartments.plain(name) == "V_m"
                else "use set() in a live run"
            )
            raise InputError(f"{name} is a state variable, which the equations move; {hint}")
        if self.at is not None and model.serves_several_compartments(
            model.compartments.plain(name)
        ):
            raise InputError(f"{self.parameter} serves the whole cell; leave out at=")
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters, in_full=True)
        if name not in model.acting_in_a_run:
            raise InputError(f"{name} only sets how the cells start, so a change would do nothing")
        self._check_type(model.parameters[name].unit)
        if self.waveform != ():
            check_settable(population, name, list(extent(self.waveform)), changed)

    def _warnings(self, circuit: Contents) -> Warnings:
        if self.source:
            models = (model for each in selected(circuit, self) for model in each._models)
            unit = max((unit_of(each, self.parameter) for each in models), default="")
        else:
            cell = population_of(circuit, self.target).cell
            unit = unit_of(cell, name_at(circuit, self, self.parameter))
            yield from self._warnings_of_a_sudden_decay(circuit)
            yield from self._warnings_of_other_compartments(circuit)
            name = self._overruled(circuit)
            if name in population_of(circuit, self.target).per_cell:
                fault = f"per_cell gives {self.target} values of {name} that never act"
                yield f"overruled {name}", f"{fault}, since a Change sets it from the start"
        peak = max(extent(self.waveform), key=abs)
        yield from unlikely_value(self.parameter, described(self), peak, unit)
        yield from super()._warnings(circuit)

    def _overruled(self, circuit: Contents) -> str:
        """The parameter whose own value it leaves to no cell at any time, or else ""."""
        is_at_once = not isinstance(self.waveform, tuple) or 0 in step_times(self)
        is_total = is_at_once and self.cells is None and not self.source
        return self._variable(circuit) if is_total else ""

    def _warnings_of_other_compartments(self, circuit: Contents) -> Warnings:
        """Without `at`, a drug for a receptor would miss the synapses that lie on a dendrite."""
        compartments = model_of(circuit, self.target).compartments
        if self.at is not None or not compartments.further:
            return
        changes = acting_on(circuit, self.target, Change)
        changed = {each._variable(circuit) for each in changes if not each.source}
        for projection in acting_on(circuit, self.target, Projection):
            port = port_of(circuit, projection)
            if not (port and (site := compartments.site_of(port.name))):
                continue
            is_its_own = self.parameter.lower().endswith(
                f"_{compartments.plain(port.name)}".lower()
            )
            if is_its_own and f"{self.parameter}_{site}" not in changed:
                fault = f"{described(self)} acts in the first compartment, and misses the synapses"
                cure = f"add one with at={site!r}, or name the first with at="
                yield f"{self.parameter} at {site}", f"{fault} at {site}; {cure}"

    def _warnings_of_a_sudden_decay(self, circuit: Contents) -> Warnings:
        """A synapse that is computed only at spikes takes the new decay for its whole interval."""
        is_sudden = any(step_times(self)) or isinstance(self.waveform, Pulses | Sampled | Noise)
        for each in acting_on(circuit, self.target, Projection) if is_sudden else ():
            if followers(circuit, each).get("tau_psc") == self._variable(circuit):
                fault = f"after a step of {self.parameter}, the next release from {each.source}"
                yield "decay", f"{fault} has a wrong size; wash it in with Ramps, over seconds"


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
            gain = model.gain_of_current(site_of(circuit, self))
            if gain and 0 in (range_in_cells(gain, population) or ()):
                raise InputError(
                    "with these parameters I_e does not reach the held potential, so the clamp's "
                    "current cannot be measured; let I_e enter its equation unscaled"
                )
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


def synapse_changes(circuit: Contents, projection: Projection) -> list[Change]:
    """Those that move a parameter of its synapses, also through one of the cell's."""
    if not (changes := acting_on(circuit, projection.target, Change)):
        return []
    followed = followers(circuit, projection).values()
    return [
        each
        for each in changes
        if (
            each._changes(circuit, projection)
            if each.source
            else each._variable(circuit) in followed
        )
    ]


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
    for change in (each for each in changes if each.waveform != () and not each.source):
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
