"""Creates the cells of all circuits in a kernel, each population on consecutive IDs."""

from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Population
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.groups import groups_of
from thalnest.core.errors import InputError
from thalnest.engine.build.initial_state import initial_values
from thalnest.engine.instance import SHADOWED_NAMES, Instance, Nodes, of_its_kind, refused
from thalnest.engine.life_cycle import Handler, Kernel, Taken
from thalnest.engine.plan import Resources
from thalnest.nestml.info import model_info
from thalnest.results.recording import Bounds

_BYTES_PER_CELL = 2500


class Populations(Handler):
    kinds = (Population,)

    def __init__(self, kernel: Kernel) -> None:
        """The kernel is empty."""
        self.kernel, self._nest, self._next_id = kernel, kernel.nest, 1
        self._original: dict[str, dict[str, Any]] = {}  # the defaults of each model
        self._changed: dict[str, dict[str, Any]] = {}
        for instance, population in kernel.parts(Population):
            try:
                group = instance.groups[population.name] = self._create(instance, population)
                _set_each(group, instance.per_cell(population))
            except (self._nest.NESTError, KeyError) as error:
                raise _refusal(population, error) from error

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        return _BYTES_PER_CELL * sum(each.size for each in circuit.populations)

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        for instance, its_own in recorded.items():
            for name, group in groups_of(instance.circuit).items():
                if (layout := group.positions) is not None:
                    its_own["positions"][name] = layout.places
                    centre, lengths = layout.box
                    its_own["bounds"][name] = Bounds(centre, lengths, layout.edges)
        for instance, population in self.kernel.parts(Population):
            if values := instance.per_cell(population):
                arrays = {name: np.array(each, dtype=np.float64) for name, each in values.items()}
                recorded[instance]["per_cell"][population.name] = arrays

    def restore_defaults(self) -> None:
        """Or else a user's own cells would get the values of the last population of their model."""
        for model, values in self._changed.items():
            self._nest.SetDefaults(model, values)

    def _create(self, instance: Instance, population: Population) -> Nodes:
        model = self.kernel.models.cell_name(instance.circuit, population)
        if model not in self._original:
            self._original[model] = self._nest.GetDefaults(model)
        original, file = self._original[model], model_info(population.cell.model)
        original.update({name: file.defaults[name] for name in SHADOWED_NAMES & {*file.defaults}})
        values = {k: of_its_kind(k, v, original) for k, v in initial_values(population).items()}
        # Many of NEST's own models hold potentials relative to E_L, so their defaults cannot be
        # put back. For all others, defaults are far faster than setting each node.
        if file.name:
            self._nest.SetDefaults(model, self._changed.get(model, {}) | values)
            self._changed[model] = {name: original[name] for name in values}
            # The reference solver does not pass on the defaults that every NEST neuron has.
            values = {name: v for name, v in values.items() if name.startswith("tau_minus")}
        nodes = self._nest.Create(model, population.size)
        if values:
            nodes.set([values])
        first_id, self._next_id = self._next_id, self._next_id + population.size
        return Nodes(nodes, first_id, population.size, original)


def _set_each(group: Nodes, per_cell: dict[str, Any]) -> None:
    if names := list(per_cell):
        columns = [of_its_kind(name, per_cell[name], group.defaults) for name in names]
        group.nodes.set([dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)])


def _refusal(population: Population, error: Exception) -> InputError:
    refusal = refused(f"the cell of {population.name}", error)
    if any(isinstance(each, Distribution) for each in population.per_cell.values()):
        return InputError(f"{refusal} To keep drawn values in bounds, give them low= or high=.")
    return refusal
