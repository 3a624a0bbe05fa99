"""A section for each model of a circuit: what it is, its equations and its values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from thalnest.circuits import Circuit, Population
from thalnest.circuits.connectivity.receptors import declared_followers, opening_of
from thalnest.circuits.models.base import Model
from thalnest.circuits.models.nest import name_in_nest
from thalnest.core.parameters import Row
from thalnest.methods.blocks import Block, heading, paragraph, table
from thalnest.methods.equations import equation_blocks
from thalnest.methods.values import Preset, Presets, Use, nearest_preset, value_table
from thalnest.methods.wording import Wording
from thalnest.nestml.conductances import RECEPTOR
from thalnest.nestml.graph.synapse import REVERSAL
from thalnest.nestml.info import ModelInfo, model_info, text_info
from thalnest.nestml.printer import port_kind, type_text
from thalnest.nestml.synapses import synapse_info

_OF_NEST = "One of NEST's own models, with NEST's units and, unless listed here, its defaults"
_CONDUCTANCE = (
    "Where the projection names a receptor, g adds to that receptor's conductance in the target "
    "cell. Otherwise the target gets the current g (E_rev - V_m)."
)


class Models:
    def __init__(self, circuit: Circuit) -> None:
        self._uses: dict[str, list[Use]] = {}
        for use in _uses_in(circuit):
            self._uses.setdefault(use.model.model, []).append(use)
        self._names: dict[str, str] = {}
        plain = [name_in_nest(each) or model_info(each).name for each in self._uses]
        for index, (model, name) in enumerate(zip(self._uses, plain, strict=True)):
            variant = f" (variant {plain[: index + 1].count(name)})" * (plain.count(name) > 1)
            self._names[model] = name + variant

    def name_of(self, model: Model) -> str:
        return self._names[model.model]

    def blocks(self, presets: Presets, wording: Wording) -> Iterator[Block]:
        for model, uses in self._uses.items():
            file, labels = model_info(model), ", ".join(dict.fromkeys(e.label for e in uses))
            yield heading(2, f"Model {self._names[model]}")
            summary = file.header[0] if file.name else _OF_NEST
            yield paragraph(f"{summary}. " * bool(summary) + f"Used in: {labels}.")
            if file.name:
                yield from _structure(uses[0], file)
                yield heading(3, "Equations")
                yield from equation_blocks(file)
                if file.is_synapse and synapse_info(model).has_conductance:
                    yield paragraph(_CONDUCTANCE)
            found = [nearest_preset(each.model, presets) for each in uses]
            papers = list(dict.fromkeys(each.citation for each in found if each))
            published = [_cited(each, papers) for each in found]
            values = value_table("parameters", uses, published, wording)
            values += value_table("state", uses, published, wording) if file.name else []
            if values:
                yield from (heading(3, "Values"), *values, *_references(uses, found, papers))


def _uses_in(circuit: Circuit) -> Iterator[Use]:
    for population in circuit.populations:
        sums = model_info(population.cell.model).weight_sums
        computed = {name: f"the sum of the weights on {port}" for port, name in sums.items()}
        yield Use(population.name, population.cell, population, computed)
    for count, projection in enumerate(circuit.projections, 1):
        label = f"projection {count}"
        if projection.synapse:
            followers = declared_followers(circuit, projection).items()
            computed = {name: f"the target's {theirs}" for name, theirs in followers}
            computed |= {} if name_in_nest(projection.synapse.model) else {"w": "the weight"}
            if (opening := opening_of(circuit, projection)) and opening.kind == RECEPTOR:
                computed[REVERSAL] = "that of the target's receptor"
            yield Use(label, projection.synapse, None, computed)
        if projection.minis:
            yield Use(f"minis of {label}", projection.minis.synapse, None, {"w": "their weight"})


def _structure(use: Use, file: ModelInfo) -> Iterator[Block]:
    if use.population and file.compartments.parents:
        yield from _compartments(use.population, file)
    ports = (
        [each.name, port_kind(each), type_text(each.type) if each.type else ""]
        for each in file.ports
    )
    yield from table(["Input port", "Kind", "Unit"], ports)


def _compartments(population: Population, file: ModelInfo) -> Iterator[Block]:
    from thalnest.mechanisms.cell import ComposedCell  # which only such cells need to load

    parents, cell = file.compartments.parents, population.cell
    pieces = type(cell)._composition().pieces if isinstance(cell, ComposedCell) else ()
    names = {piece.name: ", ".join(each.name for each in piece.mechanisms) for piece in pieces}
    rows = ([name, parent or "", names.get(name, "")] for name, parent in parents.items())
    yield from table(["Compartment", "Joins", "Mechanisms"], rows)
    mechanisms = dict.fromkeys((e.name, e.text) for piece in pieces for e in piece.mechanisms)
    headers = ((name, *text_info(text).header) for name, text in mechanisms)
    described = (
        [name, what, " ".join(t.partition("Source:")[2].split())] for name, what, t in headers
    )
    yield from table(["Mechanism", "Meaning", "Source"], described)


def _cited(preset: Preset | None, papers: list[str]) -> dict[str, Row]:
    if preset is None:
        return {}
    mark = f"Ref. {papers.index(preset.citation) + 1}:"
    return {row.name: replace(row, source=f"{mark} {row.source}") for row in preset.rows}


def _references(
    uses: Sequence[Use], found: Sequence[Preset | None], papers: list[str]
) -> Iterator[Block]:
    for count, citation in enumerate(papers, 1):
        users: dict[str, list[str]] = {}
        for use, preset in zip(uses, found, strict=True):
            if preset and preset.citation == citation:
                users.setdefault(preset.name, []).append(use.label)
        told = "; ".join(f"{name} for {', '.join(labels)}" for name, labels in users.items())
        yield paragraph(f"Ref. {count}: {citation}. Compared with the preset {told}.")
