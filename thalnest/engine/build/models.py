"""Which compiled form of its model each population and projection needs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from thalnest.circuits import Block, Circuit, Population, Projection, VoltageClamp
from thalnest.circuits.intervention_checks import blocked_projections
from thalnest.circuits.lookup import of_kind, population_of
from thalnest.circuits.model_files import model_source
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.slips import blaming, described
from thalnest.compiler.cache import libraries
from thalnest.compiler.clamping import clamped
from thalnest.compiler.modules import (
    Module,
    devices_module,
    equations_module,
    nestml_module,
    paired,
    presampling_module,
)
from thalnest.core.declarations import declarations, post_ports
from thalnest.core.errors import InputError
from thalnest.engine.build.builtin_models import check_nest_models
from thalnest.engine.build.initial_state import starts_settled
from thalnest.engine.connect.presampling import needs_drafts


class Form(NamedTuple):
    model: str
    is_clamped: bool = False
    partner: str | None = None  # a NESTML synapse that learns from this neuron's spikes


@dataclass(frozen=True)
class CompiledModels:
    modules: dict[Form, Module]
    libraries: dict[Module, Path]

    def of_cells(self, circuit: Circuit, population: Population) -> Module | None:
        """None stands for one of NEST's own models."""
        return self.modules.get(_form_of_cells(circuit, population))

    def to_load(self, wanted: Sequence[Form]) -> list[Module]:
        return [*dict.fromkeys(self.modules[form] for form in wanted), devices_module()]

    def cell_name(self, circuit: Circuit, population: Population) -> str:
        module = self.of_cells(circuit, population)
        return module.name_in_nest if module else str(name_in_nest(population.cell.model))

    def synapse_name(self, circuit: Circuit, projection: Projection, model: str) -> str:
        if name := name_in_nest(model):
            return name
        target = self.of_cells(circuit, population_of(circuit, projection.target))
        if _learns(model) and target and target.partner:
            return f"{target.partner.model}__with_{target.model}"
        return self.modules[Form(model)].model


def forms(circuit: Circuit) -> list[Form]:
    """Of all NESTML models in it."""
    found = [_form_of_cells(circuit, each) for each in circuit.populations]
    synapses = [each.synapse.model for each in circuit.projections if each.synapse]
    found += [Form(model) for model in synapses if not _learns(model)]
    return [form for form in dict.fromkeys(found) if not name_in_nest(form.model)]


def needs(circuit: Circuit) -> list[Hashable]:
    """Equal for circuits that the same compiled modules serve."""
    of_nest = [each.cell.model for each in circuit.populations if name_in_nest(each.cell.model)]
    return [*forms(circuit), *of_nest, *(["drafts"] if needs_drafts(circuit) else [])]


def compile_models(circuits: Sequence[Circuit], solver: str) -> CompiledModels:
    check_nest_models(circuits)
    for circuit in circuits:
        _check_blocks(circuit)
    modules = {form: _module(form, solver) for circuit in circuits for form in forms(circuit)}
    loaded = [*modules.values(), devices_module()]
    loaded += [presampling_module()] if any(map(needs_drafts, circuits)) else []
    populations = [population for circuit in circuits for population in circuit.populations]
    settled = {each.cell.model for each in populations if starts_settled(each)}
    built = libraries([*loaded, *map(equations_module, settled)])
    return CompiledModels(modules, dict(zip(loaded, built, strict=False)))


def _check_blocks(circuit: Circuit) -> None:
    """A paired synapse takes its target for its own neuron, so no gate can stand between them."""
    for block in of_kind(circuit.changes, Block):
        synapses = (circuit.projections[i].synapse for i in blocked_projections(circuit, block))
        if any(synapse and _learns(synapse.model) for synapse in synapses):
            raise InputError(
                f"{described(block)} meets a NESTML synapse that learns from its target's spikes, "
                'which cannot be blocked; use one of NEST\'s, as in synapse="stdp_synapse"'
            )


def _module(form: Form, solver: str) -> Module:
    module = nestml_module(form.model, solver)
    module = clamped(module) if form.is_clamped else module
    return paired(module, nestml_module(form.partner, solver)) if form.partner else module


def _form_of_cells(circuit: Circuit, population: Population) -> Form:
    clamps = of_kind(circuit.drives, VoltageClamp)
    partner = None
    for each in circuit.projections:
        if each.target == population.name and each.synapse:
            with blaming(each):
                partner = _partner(each.synapse.model, population, partner)
    is_clamped = any(each.target == population.name for each in clamps)
    return Form(population.cell.model, is_clamped, partner)


def _partner(model: str, target: Population, earlier: str | None) -> str | None:
    if not _learns(model):
        return earlier
    if name_in_nest(target.cell.model):
        raise InputError(
            "a NESTML synapse that learns from its target's spikes needs a NESTML target; use "
            'one of NEST\'s synapses, as in synapse="stdp_synapse"'
        )
    if earlier not in (None, model):
        raise InputError("its target takes only one NESTML model of a synapse that learns")
    return model


def _learns(model: str) -> bool:
    return _hears_its_target(model, model_source(model))


@lru_cache(maxsize=64)
def _hears_its_target(model: str, source: str) -> bool:
    ports, of_target = declarations(source)["input"], post_ports(source)
    if len(ports) - len(of_target) > 1:
        raise InputError(
            f"{Path(model).name} has the ports {', '.join(each.name for each in ports)}, but a "
            "circuit serves only two: one for the source's spikes, and one with 'post' in its name"
        )
    return bool(of_target)
