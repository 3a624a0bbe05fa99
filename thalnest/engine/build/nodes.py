"""Creates the nodes of circuits that share one kernel.

The cells of all circuits come first and their sources after them, each group on consecutive IDs.
"""

from typing import Any

from thalnest.circuits import Population
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.lookup import of_kind
from thalnest.circuits.model_files import model_file
from thalnest.core.errors import InputError
from thalnest.engine.build.initial_state import initial_values
from thalnest.engine.build.models import CompiledModels
from thalnest.engine.instance import SHADOWED_NAMES, Group, Instance, of_its_kind, refused

_SOURCE = "thal_source"


class _Creator:
    def __init__(self, nest: Any) -> None:
        self._nest, self._next_id = nest, 1
        self._original: dict[str, dict[str, Any]] = {}
        self._changed: dict[str, dict[str, Any]] = {}

    def group(self, model: str, size: int) -> Group:
        group = Group(self._nest.Create(model, size), self._next_id, size, self._defaults(model))
        self._next_id += size
        return group

    def cells(self, model: str, population: Population, is_nests: bool) -> Group:
        original, of_file = self._defaults(model), model_file(population.cell.model).defaults
        original.update({name: of_file[name] for name in SHADOWED_NAMES & of_file.keys()})
        values = {k: of_its_kind(k, v, original) for k, v in initial_values(population).items()}
        if is_nests:  # many of them hold potentials relative to E_L, so defaults cannot be put back
            group = self.group(model, population.size)
            group.nodes.set([values])
            return group
        # Far faster than setting the nodes, which reads the whole status of each.
        self._nest.SetDefaults(model, self._changed.get(model, {}) | values)
        self._changed[model] = {name: original[name] for name in values}
        group = self.group(model, population.size)
        # Stock code does not pass on the defaults that every NEST neuron has.
        if of_any_neuron := {k: v for k, v in values.items() if k.startswith("tau_minus")}:
            group.nodes.set([of_any_neuron])
        return group

    def _defaults(self, model: str) -> dict[str, Any]:
        if model not in self._original:
            self._original[model] = self._nest.GetDefaults(model)
        return self._original[model]


def create_nodes(
    nest: Any, instances: list[Instance], models: CompiledModels, with_silent_sources: bool
) -> None:
    """The kernel is empty."""
    creator = _Creator(nest)
    for instance in instances:
        for population in instance.circuit.populations:
            model = models.cell_name(instance.circuit, population)
            is_nests = models.of_cells(instance.circuit, population) is None
            try:
                group = instance.groups[population.name] = creator.cells(
                    model, population, is_nests
                )
                _set_each(group, instance.per_cell(population))
            except (nest.NESTError, KeyError) as error:
                raise _refusal(population, error) from error
    for is_silent in (False, True) if with_silent_sources else (False,):
        for instance in instances:
            for sources in instance.circuit.sources:
                if sources.is_silent == is_silent:
                    instance.groups[sources.name] = creator.group(_SOURCE, sources.size)


def _set_each(group: Group, per_cell: dict[str, Any]) -> None:
    if names := list(per_cell):
        columns = [of_its_kind(name, per_cell[name], group.defaults) for name in names]
        group.nodes.set([dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)])


def _refusal(population: Population, error: Exception) -> InputError:
    refusal = refused(f"the cell of {population.name}", error)
    if of_kind(population.per_cell.values(), Distribution):
        return InputError(f"{refusal} To keep drawn values in bounds, give them low= or high=.")
    return refusal
