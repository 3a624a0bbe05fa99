"""Rewrites a neuron's syntax tree so that conductances from outside can act on its cells.

Conductances with any reversal potentials give the current sum(g E) - sum(g) V, so two continuous
ports serve them all. At a receptor, which has its own reversal potential, one port is enough.
"""

from dataclasses import replace
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple

from thalnest.core.errors import InputError
from thalnest.core.units import NUMBER, PICOAMPERE
from thalnest.nestml import syntax
from thalnest.nestml.current_signs import depolarising_sign
from thalnest.nestml.directives import directives_of
from thalnest.nestml.info import ModelInfo
from thalnest.nestml.parser import parse, parse_expression
from thalnest.nestml.syntax import Equation, Inline, Section, Source, names_in

INPUT, SYNAPSES, RECEPTOR = "input", "synapses", "receptor"
# A port is read one step late, so the level of an input's first step is set as `first_`. NESTML
# would take a port for a constant in the exact solution of a linear model, hence the equations.
_PAIR = """
model additions:
    state:
        g_{name} nS = 0 nS
        gE_{name} pA = 0 pA
        first_g_{name} nS = 0 nS
        first_gE_{name} pA = 0 pA
    equations:
        recordable inline I_{name} pA = gE_{name} - g_{name} * {potential}
        g_{name}' = 0 nS / (1 ms)
        gE_{name}' = 0 pA / (1 ms)
    input:
        added_g_{name} nS <- continuous
        added_gE_{name} pA <- continuous
    update:
        g_{name} = added_g_{name} + first_g_{name}
        gE_{name} = added_gE_{name} + first_gE_{name}
        first_g_{name} = 0 nS
        first_gE_{name} = 0 pA
"""


class Opening(NamedTuple):
    """A place at which a cell takes conductances."""

    kind: str  # INPUT, SYNAPSES or RECEPTOR
    where: str = ""  # a compartment other than the first, or the receptor's conductance

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.where}" if self.where else self.kind

    @property
    def variables(self) -> list[str]:
        """The conductance, and its product with the reversal potential if that is needed."""
        return [self.where] if self.kind == RECEPTOR else [f"g_{self.name}", f"gE_{self.name}"]

    @property
    def ports(self) -> list[str]:
        return [f"added_{each}" for each in self.variables]


def conductance_of(model: ModelInfo, port: str) -> str:
    """The name of a receptor's conductance, which is g_AMPA for the port ampa."""
    inlines = {each.name for each in model.tree.section("equations", Inline)}
    for name in sorted({*model.state, *inlines}):
        if name.lower() == f"g_{port.lower()}":
            if str(_type_of(model, name).unit.in_nest) != "nS":
                raise InputError(
                    f"its synapse gives nS, but {name} of {model.name} is not declared in nS; give "
                    "the synapse a parameter E_rev, and leave out receptor="
                )
            return name
    raise InputError(
        f"its synapse gives a conductance, but {model.name} has no g_{port} to add that to; give "
        "the synapse a parameter E_rev and leave out receptor=, or use one that emits spikes"
    )


@cache
def with_conductances(model: ModelInfo, openings: tuple[Opening, ...]) -> ModelInfo:
    if not model.name:
        raise InputError(
            "a conductance needs a model's equations, which NEST's own models do not give; use "
            "the NESTML version, through nestml_cell"
        )
    tree = model.tree
    for opening in openings:
        tree = (_at_receptor if opening.kind == RECEPTOR else _at_membrane)(model, tree, opening)
    label = sha256(repr([tuple(each) for each in openings]).encode()).hexdigest()[:4]
    # Comments on the joined sections would be lost, and some of them speak to thalnest.
    directives = syntax.Comments(tuple(f"# thalnest: {e}" for e in directives_of(model.tree)))
    return ModelInfo(replace(tree, name=f"opened_{label}_{model.name}", comments=directives))


def _at_receptor(model: ModelInfo, tree: Source, opening: Opening) -> Source:
    name, [port] = opening.where, opening.ports
    added = parse(f"model additions:\n    input:\n        {port} nS <- continuous\n")
    lines: list[Any] = tree.section("equations", syntax.Item)
    if name in model.state:
        total = Inline(0, f"total_{name}", _type_of(model, name), _sum(name, port), True)
        site = model.compartments.site_of(name)
        lines = [total, *_in_potential(model, lines, site, name, syntax.Name(0, total.name))]
    else:
        lines = [_extended(each, name, "+", port) for each in lines]
    return _joined(model, tree, lines, added)


def _at_membrane(model: ModelInfo, tree: Source, opening: Opening) -> Source:
    site, current = opening.where or None, f"I_{opening.name}"
    potential, synaptic = (model.compartments.name_at(each, site) for each in ("V_m", "I_syn"))
    if potential not in model.state.keys() - model.without_equation:
        raise InputError(f"its model has no equation {potential}' = ...; call the potential V_m")
    volts = f"{potential} * (1 mV)" if model.state[potential].unit == "real" else potential
    added = parse(_PAIR.format(name=opening.name, potential=volts))
    lines: list[Any] = tree.section("equations", syntax.Item)
    is_listed = opening.kind == SYNAPSES and synaptic in _entering(model, site)
    is_inline = synaptic in model.recordables and synaptic not in model.state
    if is_listed and is_inline and (sign := depolarising_sign(model, synaptic)):
        term = _in_unit_of(model, synaptic, current)
        lines = [_extended(each, synaptic, "+" if sign > 0 else "-", term) for each in lines]
    else:
        injected = _injected_current(model, site)
        total = _sum(injected, _in_unit_of(model, injected, current))
        lines = _in_potential(model, lines, site, injected, syntax.Unary(0, "(", total))
    return _joined(model, tree, lines, added)


def _type_of(model: ModelInfo, name: str) -> syntax.Type:
    lines = syntax.find(model.tree.blocks(Section), syntax.Declaration)
    named = [*model.ports, *model.tree.section("equations", Inline)]
    types = {each.name: each.type for each in named if each.type}  # type: ignore[attr-defined]
    return (types | {v.name: line.type for line in lines for v in line.variables})[name]


def _injected_current(model: ModelInfo, site: str | None) -> str:
    usual = [model.compartments.name_at(each, site) for each in ("I_e", "I_stim")]
    ports = [each.name for each in model.continuous_ports if each.unit.endswith("A")]
    for name in (each for each in (*usual, *ports) if each in _entering(model, site)):
        return name
    raise InputError(f"no injected current enters the cell's equation; add a parameter {usual[0]}")


def _in_unit_of(model: ModelInfo, name: str, current: str) -> str:
    if (unit := _type_of(model, name).unit) == NUMBER:
        return f"{current} / (1 pA)"
    if unit.dimensions != PICOAMPERE.dimensions:
        raise InputError(f"{name} is declared in {unit}, so nS and mV cannot add to it; use pA")
    return current


def _entering(model: ModelInfo, site: str | None) -> set[str]:
    """All names on which the equation of a compartment's potential depends."""
    potential = model.compartments.name_at("V_m", site)
    own = [e for e in model.tree.section("equations", Equation) if e.variable.base == potential]
    uses = {each.name: names_in(each.value) for each in model.tree.section("equations", Inline)}
    return syntax.reached(names_in(own), uses)


def _in_potential(
    model: ModelInfo, lines: list[Any], site: str | None, name: str, new: syntax.Expression
) -> list[Any]:
    """Replaces a name in the equation of the potential, and in the inline expressions in that."""
    entering, potential = _entering(model, site), model.compartments.name_at("V_m", site)
    if name not in entering:
        raise InputError(f"{name} does not enter the equation of {potential}; add its current")

    def is_concerned(line: Any) -> bool:
        if isinstance(line, Equation):
            return line.variable.base == potential
        return isinstance(line, Inline) and line.name in entering

    return [
        replace(line, value=syntax.substituted(line.value, {name: new}))
        if is_concerned(line)
        else line
        for line in lines
    ]


def _sum(one: str, other: str) -> syntax.Expression:
    return parse_expression(f"{one} + {other}")


def _extended(line: Any, name: str, sign: str, term: str) -> Any:
    if not (isinstance(line, Inline) and line.name == name):
        return line
    own = syntax.Unary(0, "(", line.value)
    return replace(line, value=syntax.Binary(0, sign, own, parse_expression(term)))


def _joined(model: ModelInfo, tree: Source, equations: list[Any], added: Source) -> Source:
    for name in sorted(ModelInfo(added).names & model.names):
        if name.startswith(("g_", "gE_", "I_", "first_", "added_")):
            raise InputError(f"a conductance needs the name {name} for itself; rename that")
    kinds = ("state", "equations", "input", "update")
    own: dict[str, list[Any]] = {kind: tree.section(kind, syntax.Item) for kind in kinds}
    own["equations"] = equations
    blocks: list[Any] = []
    for kind, lines in own.items():
        new = added.section(kind, syntax.Item)
        # New ports come last, so that the others keep their numbers.
        blocks.append(Section(0, kind, [*lines, *new] if kind in kinds[::2] else [*new, *lines]))
    others = [b for b in tree.body if not (isinstance(b, Section) and b.kind in kinds)]
    return replace(tree, body=[*(each for each in blocks if each.body), *others])
