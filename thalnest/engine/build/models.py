"""Which compiled form of its model each population and projection needs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from thalnest.circuits import Circuit, Population, Projection
from thalnest.circuits.connectivity.gap_junctions import coupled_site
from thalnest.circuits.contents import blaming
from thalnest.circuits.interventions import clamped_site, is_clamped
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.openings import openings_of
from thalnest.circuits.populations import acting_on, population_of
from thalnest.circuits.weight_factors import has_weight_factor
from thalnest.compiler import modules as compiled
from thalnest.compiler.cache import libraries
from thalnest.compiler.modules import Module
from thalnest.core.errors import InputError
from thalnest.engine.build.builtin_models import check_nest_models
from thalnest.engine.build.initial_state import starts_settled
from thalnest.engine.plan import Pooling, needs_presampling, pooling
from thalnest.nestml.conductances import Opening
from thalnest.nestml.info import model_info


class Form(NamedTuple):
    model: str
    is_clamped: bool = False
    partner: str | None = None  # a NESTML synapse that learns from this neuron's spikes
    # The compartments of the clamp and of the gap junctions, unless they are the first.
    clamped_at: str | None = None
    coupled_at: str | None = None
    openings: tuple[Opening, ...] = ()  # where it takes conductances
    pooling: Pooling = Pooling.NEVER  # of a synapse


@dataclass(frozen=True)
class CompiledModels:
    modules: dict[Form, Module]
    libraries: dict[Module, Path]
    solver: str

    def of_cells(self, circuit: Circuit, population: Population) -> Module | None:
        """None stands for one of NEST's own models."""
        return self.modules.get(_form_of_cells(circuit, population))

    def to_load(self, wanted: Sequence[Form]) -> list[Module]:
        return [*dict.fromkeys(self.modules[form] for form in wanted), compiled.devices_module()]

    def cell_name(self, circuit: Circuit, population: Population) -> str:
        module = self.of_cells(circuit, population)
        return module.name_in_nest if module else str(name_in_nest(population.cell.model))

    def synapse_name(self, circuit: Circuit, projection: Projection, model: str) -> str:
        if name := name_in_nest(model):
            return name
        target = self.of_cells(circuit, population_of(circuit, projection.target))
        if _learns(model) and target and target.partner:
            return f"{target.partner.model}__with_{target.model}"
        return self.modules[Form(model, pooling=pooling(circuit, projection))].model

    def pool_name(self, model: str) -> str:
        pools = (each for form, each in self.modules.items() if form.model == model)
        return next(each.name_in_nest for each in pools if each.solver == "pool")


def forms(circuit: Circuit) -> list[Form]:
    """The compiled forms that a circuit needs of its NESTML models."""
    found = [_form_of_cells(circuit, each) for each in circuit.populations]
    for each in circuit.projections:
        if each.synapse and not _learns(each.synapse.model):
            found.append(Form(each.synapse.model, pooling=pooling(circuit, each)))
        if each.minis:
            found.append(Form(each.minis.synapse.model, pooling=Pooling.ALWAYS))
    return [form for form in dict.fromkeys(found) if not name_in_nest(form.model)]


def needs(circuit: Circuit) -> list[Hashable]:
    """Equal for circuits that the same compiled modules serve."""
    of_nest = [each.cell.model for each in circuit.populations if name_in_nest(each.cell.model)]
    return [*forms(circuit), *of_nest, *(["presampling"] if needs_presampling(circuit) else [])]


def compile_models(circuits: Sequence[Circuit], solver: str) -> CompiledModels:
    check_nest_models(circuits)
    models = list(dict.fromkeys(model for circuit in circuits for model in circuit.models))
    named = compiled.side_by_side([compiled.nestml_module(model, solver) for model in models])
    plain = dict(zip(models, named, strict=True))
    modules = {form: _module(form, plain, solver) for each in circuits for form in forms(each)}
    loaded = [*modules.values(), compiled.devices_module()]
    loaded += [compiled.presampling_module()] if any(map(needs_presampling, circuits)) else []
    populations = [population for circuit in circuits for population in circuit.populations]
    settled = {each.cell.model for each in populations if starts_settled(each)}
    built = libraries([*loaded, *map(compiled.equations_module, settled)])
    return CompiledModels(modules, dict(zip(loaded, built, strict=False)), solver)


def _module(form: Form, plain: dict[str, Module], solver: str) -> Module:
    module = plain[form.model]
    if form.pooling is Pooling.ALWAYS or (form.pooling is not Pooling.NEVER and solver == "fast"):
        return compiled.pooled(module)
    module = compiled.opened(module, form.openings) if form.openings else module
    module = compiled.coupled_at(module, form.coupled_at) if form.coupled_at else module
    module = compiled.clamped(module, form.clamped_at) if form.is_clamped else module
    return compiled.paired(module, plain[form.partner]) if form.partner else module


def _form_of_cells(circuit: Circuit, population: Population) -> Form:
    partner = None
    for each in acting_on(circuit, population.name, Projection):
        with blaming(each):
            if each.synapse and _learns(each.synapse.model):
                _check_learning(circuit, each, population)
                if partner not in (None, each.synapse.model):
                    raise InputError(
                        "its target takes only one NESTML model of a synapse that learns"
                    )
                partner = each.synapse.model
    name = population.name
    sites = clamped_site(circuit, name), coupled_site(circuit, name)
    return Form(
        population.cell.model,
        is_clamped(circuit, name),
        partner,
        *sites,
        openings_of(circuit, name),
    )


def _check_learning(circuit: Circuit, projection: Projection, target: Population) -> None:
    """NESTML compiles such a synapse with its target's model, and nothing may stand between."""
    learning = "a NESTML synapse that learns from its target's spikes"
    hint = 'use one of NEST\'s synapses, as in synapse="stdp_synapse"'
    if name_in_nest(target.cell.model):
        raise InputError(f"{learning} needs a NESTML target; {hint}")
    if has_weight_factor(circuit, projection):
        raise InputError(f"{learning} cannot be blocked or scaled; {hint}")


def _learns(model: str) -> bool:
    info = model_info(model)
    if len(info.ports) - len(info.post_ports) > 1:
        raise InputError(
            f"{Path(model).name} has the ports {', '.join(each.name for each in info.ports)}, but "
            "a circuit serves two: one for the source's spikes, and one with 'post' in its name"
        )
    return bool(info.post_ports)
