"""Puts the synapses of a projection on the fast solver. See runtime/nest/synapse_pool.h."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.circuits import Synapse
from thalnest.circuits.connectivity import receptors
from thalnest.circuits.connectivity.followers import followers
from thalnest.circuits.contents import described
from thalnest.circuits.interventions import synapse_changes
from thalnest.circuits.populations import cells_of, population_of
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.waveforms import differs_between_cells
from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.engine.connect.rules import connect_ids
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.devices import address_of
from thalnest.engine.life_cycle import Kernel, State
from thalnest.engine.plan import shares_states
from thalnest.nestml.graph.synapse import WEIGHT
from thalnest.nestml.synapses import synapse_info


class SynapsePool:
    """One NEST node on each thread. Synapses whose states must stay equal share one lane there."""

    def __init__(
        self, kernel: Kernel, instance: Instance, index: int, receptor: int, of_minis: bool = False
    ) -> None:
        circuit, nest = instance.circuit, kernel.nest
        self.projection = projection = circuit.projections[index]
        minis = projection.minis if of_minis else None
        synapse = minis.synapse if minis else projection.synapse
        assert synapse
        self.synapse: Synapse = synapse
        self.followers = {} if minis else followers(circuit, projection)
        self.model = kernel.models.pool_name(synapse.model)
        self._instance, self._index, self._threads = instance, index, nest.total_num_virtual_procs
        self.first_id, self._nodes = nest.network_size + 1, nest.Create(self.model, self._threads)
        self.links = links = instance.links[index]

        weights = links.weights
        if minis and minis.weight is not None:
            is_negative = minis.weight < 0 or receptors.is_inhibitory(circuit, projection)
            weights = np.full(len(weights), -abs(minis.weight) if is_negative else minis.weight)
        if not synapse_info(synapse.model).has_conductance:
            weights = receptors.sign_in_nest(circuit, projection) * weights
        self._of_cells = self._first_values()
        self._classes = self._classes_of_cells()
        self._wire(kernel, weights, receptor, "minis" if minis else "release")
        if source := instance.groups.get(projection.source):  # silent sources are not built
            threads, numbers, sources = self._heard
            pools = self.first_id + (threads - self.first_id) % self._threads
            link = {"synapse_model": "static_synapse", "weight": numbers, "delay": nest.min_delay}
            connect_ids(nest, source.first_id + sources, pools, link)

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + self._threads)

    def has(self, parameter: str) -> bool:
        return parameter in synapse_info(self.synapse.model).file.parameters

    def require_apart(self, cells: Indices, each_its_own: bool) -> None:
        """Refuses to give different values to synapses that share their state."""
        sharing = self._classes[np.isin(self._classes, self._classes[cells])]
        if len(sharing) > (len(np.unique(sharing)) if each_its_own else len(np.unique(cells))):
            raise InputError(
                f"{described(self.projection)} was built to be alike in several of these cells; "
                "start the circuit with a Change of that parameter in just these cells, whose "
                "waveform may be []"
            )

    def set(self, name: str, cells: Indices, values: ArrayLike, step: int) -> None:
        """Gives a parameter new values in the synapses onto some cells."""
        if name not in self._of_cells:
            self._of_cells[name] = np.full(len(self._classes), self._own_value(name))
        self._of_cells[name][cells] = values
        self._give(name, self._of_cells[name][self._lane_targets], step)

    def state(self) -> State:
        return dict(self._of_cells)

    def restore(self, state: State) -> None:
        self._of_cells = {name: np.array(values) for name, values in state.items()}

    def take_releases(self) -> Array:
        """Rows of the step, the index among the links, and the weight, on this rank."""
        local = [status for status in (node.get() for node in self._nodes) if status["local"]]
        self._nodes.set([{"forget": True}] * self._threads)
        return np.concatenate([np.asarray(each["released"]) for each in local]).reshape(-1, 3)

    def _own_value(self, name: str) -> float:
        defaults = synapse_info(self.synapse.model).file.defaults
        return float((defaults | self.synapse.nest_values()).get(name, np.nan))

    def _first_values(self) -> dict[str, Array]:
        population = population_of(self._instance.circuit, self.projection.target)
        first = self._instance.first_values
        return {own: first(population, of_cell) for own, of_cell in self.followers.items()}

    def _classes_of_cells(self) -> Indices:
        """Equal numbers for target cells whose synapses always have equal parameters."""
        circuit, size = self._instance.circuit, self._instance.groups[self.projection.target].size
        rows = [np.zeros(size), *self._of_cells.values()]
        for change in synapse_changes(circuit, self.projection):
            rows.append(np.zeros(size))
            cells = cells_of(circuit, change)
            rows[-1][cells] = 1 + cells if differs_between_cells(change.waveform) else 1
        return np.ravel(np.unique(rows, axis=1, return_inverse=True)[1])

    def _wire(self, kernel: Kernel, weights: Array, receptor: int, purpose: str) -> None:
        instance, links, projection = self._instance, self.links, self.projection
        target, values = instance.groups[projection.target], self.synapse.nest_values()
        scaled = synapse_info(self.synapse.model).proportional_states
        is_proportional = scaled is not None and not any(map(values.get, scaled))
        threads = (target.first_id + links.targets) % self._threads
        # Lanes are in the order of these columns, and a new one begins wherever one changes.
        columns = [threads, links.sources, self._classes[links.targets]]
        columns += [] if is_proportional else [weights]
        is_shared = shares_states(instance.circuit, projection, self.synapse)
        columns += [] if is_shared else [links.targets, np.arange(len(weights))]
        order = np.lexsort(columns[::-1])
        begins_lane = _begins([each[order] for each in columns])
        firsts = order[begins_lane]
        self._lane_targets, sources, threads = (
            links.targets[firsts],
            links.sources[firsts],
            threads[firsts],
        )

        begins_source = _begins([threads, sources])
        numbers = np.cumsum(begins_source) - 1
        numbers -= numbers[np.searchsorted(threads, threads)]
        self._heard = threads[begins_source], numbers[begins_source] * 1.0, sources[begins_source]
        keys = _keys(instance.release_stream(purpose, self._index), sources, self._lane_targets)
        self._hand_over(np.column_stack([threads, numbers, keys]), table="lanes")

        receiver = instance.attenuators.get(self._index, target)
        ordered = weights[order]
        table: list[Any] = [np.cumsum(begins_lane) - 1, receiver.first_id + links.targets[order]]
        table += [links.delay_steps[order], ordered if is_proportional else np.ones(len(order))]
        table += [np.where(ordered < 0, -1, 1), order]
        self._hand_over(np.column_stack(table), table="links", **self._ports(kernel, receptor))
        for name, value in {**values, WEIGHT: 1.0 if is_proportional else weights[firsts]}.items():
            self._give(name, value, 0)
        for name, of_cells in self._of_cells.items():
            self._give(name, of_cells[self._lane_targets], 0)

    def _ports(self, kernel: Kernel, receptor: int) -> dict[str, Any]:
        circuit, name = self._instance.circuit, self.projection.target
        defaults, ports = self._instance.groups[name].defaults, [receptor]
        is_direct = bool(defaults.get("sums_weights"))
        if opening := receptors.opening_of(circuit, self.projection):
            numbers = defaults.get("continuous_inputs") or {
                opening.ports[0].upper(): 0
            }  # a lone one
            ports = [int(numbers[each.upper()]) for each in opening.ports]
            is_direct = self._instance.groups[name].is_fast
        orders = dict(zip(("port", "driving_port"), [*ports, -1], strict=False))
        is_recorded = self._instance.plans[self._index].is_recorded
        return orders | {"is_direct": is_direct, "is_recorded": is_recorded}

    def _give(self, name: str, values: ArrayLike, step: int) -> None:
        row = np.ravel(np.asarray(values, dtype=np.float64))
        row = row[:1] if (row == row[:1]).all() else row
        self._hand_over(row[None], table="values", variable=name, step=step)

    def _hand_over(self, rows: NDArray[Any], **orders: Any) -> None:
        rows = np.ascontiguousarray(rows, dtype=np.float64)
        self._nodes.set([address_of(rows) | orders for _ in self.ids])


def _begins(columns: list[NDArray[Any]]) -> NDArray[np.bool_]:
    """Whether each row differs from the one before."""
    begins: NDArray[np.bool_] = np.arange(len(columns[0])) == 0
    begins[1:] = np.any([each[1:] != each[:-1] for each in columns], axis=0)
    return begins


def _keys(random: np.random.Generator, sources: Indices, targets: Indices) -> NDArray[np.uint64]:
    """52 bits for each lane, from its two cells and its place among the synapses between them."""
    places = np.arange(len(sources))
    repeats = places - np.maximum.accumulate(np.where(_begins([sources, targets]), places, 0))
    keys = random.integers(2**63, size=1, dtype=np.uint64)
    for column in (sources, targets, repeats):
        keys = (keys + column.astype(np.uint64)) * np.uint64(0xBF58_476D_1CE4_E5B9)
        keys = (keys ^ keys >> np.uint64(31)) * np.uint64(0x94D0_49BB_1331_11EB)
        keys ^= keys >> np.uint64(29)
    return keys >> np.uint64(12)
