"""Rewrites a neuron's syntax tree so that its cells can be put into an ideal voltage clamp.

A switch, `clamp_open`, takes the model's own right-hand side out of the equation of V_m, and the
command's slope takes its place. Two more equations integrate what was taken out: as it is, and
with one more unit of injected current. Their ratio is the current that would cancel it, whatever
the model calls its capacitance, and with every synapse, drive and gap junction in it.
"""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from thalnest.core.errors import InputError
from thalnest.core.units import MILLIVOLT, NUMBER, Unit
from thalnest.nestml import syntax
from thalnest.nestml.directives import directives_of
from thalnest.nestml.firing import without_firing
from thalnest.nestml.info import ModelInfo
from thalnest.nestml.parser import parse, parse_expression
from thalnest.nestml.printer import type_text
from thalnest.nestml.syntax import Call, CallStatement, If, Name, Section, names_in, rewritten

SWITCH = "clamp_open"  # 0 in the clamp
COMMAND, COMMAND_SLOPE = "clamp_command", "clamp_slope"  # in mV and mV/ms
CLAMP_CURRENT = "I_clamp"
_DRIFTS = ("clamp_drift", "clamp_probed_drift")
_IS_FREE = f"{SWITCH} > 0.5"
_AWAITS_INTEGRATION = f"{SWITCH} < 0.5 and clamp_probed_drift == clamp_drift"
# As a parameter, the switch's 0 would make the exact solution of a linear model singular.
_ADDITIONS = """
model additions:
    state:
        clamp_command {potential} = 0 * {volt}
        clamp_drift {potential} = 0 * {volt}
        clamp_probed_drift {potential} = 0 * {volt}
        clamp_open real = 1
        I_clamp {current} = 0 * {ampere}
    parameters:
        clamp_slope real = 0
    equations:
        {held}' = clamp_open * OWN + {slope}
        clamp_drift' = (1 - clamp_open) * OWN - {slope}
        clamp_probed_drift' = (1 - clamp_open) * PROBED - {slope}
        clamp_open' = 0 / (1 ms)
    update:
        if clamp_open < 0.5:
            clamp_command += {slope} * resolution()
            {held} = clamp_command
        if clamp_open > 0.5:
            I_clamp = 0 * {ampere}
        elif clamp_probed_drift != clamp_drift:
            I_clamp = {ampere} * clamp_drift / (clamp_drift - clamp_probed_drift)
        clamp_drift = 0 * {volt}
        clamp_probed_drift = 0 * {volt}
"""


@cache
def clamped(model: ModelInfo, site: str | None = None) -> syntax.Source:
    """A cell that is held at another compartment than its first can still fire."""
    for name in sorted(model.names & {SWITCH, COMMAND, COMMAND_SLOPE, CLAMP_CURRENT, *_DRIFTS}):
        raise InputError(f"the clamp needs the name {name} for itself; rename that")
    held = model.compartments.name_at("V_m", site)
    added, unit = _additions(model, site), "" if model.state[held].unit == "real" else " mV"
    drop = parse_expression(f"((1 - {SWITCH}) * (1000{unit}))")
    source = model.tree if site else without_firing(model.tree, parse_expression(_IS_FREE), drop)
    statements: list[Any] = source.section("update", syntax.Item)
    own: dict[str, list[Any]] = {
        "state": source.section("state", syntax.Item),
        "parameters": source.section("parameters", syntax.Item),
        "equations": [
            each for each in source.section("equations", syntax.Item) if not _is_of(held, each)
        ],
        "update": _always_integrating(statements, held),
    }
    others = [b for b in source.body if not (isinstance(b, Section) and b.kind in own)]
    joined = [Section(0, kind, [*items, *added[kind]]) for kind, items in own.items()]
    name = "_".join(filter(None, ["clamped", site, model.name]))
    body = rewritten([*joined, *others], partial(_with_drifts, held))
    # Comments on the joined sections would be lost, and some of them speak to thalnest.
    directives = tuple(f"# thalnest: {each}" for each in directives_of(model.tree))
    return replace(source, name=name, body=body, comments=syntax.Comments(directives))


def _is_of(potential: str, item: syntax.Item) -> bool:
    return isinstance(item, syntax.Equation) and item.variable == Name(0, potential, 1)


def _additions(model: ModelInfo, site: str | None) -> dict[str, list[Any]]:
    """The lines that the clamp adds to each section."""
    held = model.compartments.name_at("V_m", site)
    equations = [e for e in model.tree.section("equations", syntax.Equation) if _is_of(held, e)]
    if held not in model.state or len(equations) != 1:
        raise InputError(f"it needs one state variable {held}, with one equation {held}' = ...")
    own, inlines = equations[0].value, model.tree.section("equations", syntax.Inline)
    uses = {each.name: names_in(each.value) for each in inlines}
    lines = [e for k in ("state", "parameters") for e in model.tree.section(k, syntax.Declaration)]
    types = {name.name: line.type for line in lines for name in line.variables}
    current, its_type = _injected_current(model, site, syntax.reached(names_in(own), uses), types)
    volt, ampere = _one(NUMBER if types[held].unit == NUMBER else MILLIVOLT), _one(its_type.unit)

    # The probed equation needs copies of the inline expressions that the current enters.
    entered = [each for each in inlines if current in syntax.reached({each.name}, uses)]
    probing: dict[str, Any] = {e.name: Name(0, f"clamp_probed_{e.name}") for e in entered}
    probing[current] = parse_expression(f"({current} + {ampere})")
    copies = [
        syntax.Inline(
            0, probing[each.name].name, each.type, syntax.substituted(each.value, probing), False
        )
        for each in entered
    ]
    template = parse(
        _ADDITIONS.format(
            held=held,
            potential=type_text(types[held]),
            current=type_text(its_type),
            volt=volt,
            ampere=ampere,
            slope=f"{COMMAND_SLOPE} * {volt} / (1 ms)",
        )
    )
    sides = {"OWN": own, "PROBED": syntax.substituted(own, probing)}
    bracketed = {name: syntax.Unary(0, "(", side) for name, side in sides.items()}
    added = {s.kind: syntax.substituted(s.body, bracketed) for s in template.blocks(Section)}
    return added | {"equations": [*copies, *added["equations"]]}


def _injected_current(
    model: ModelInfo, site: str | None, entering: set[str], types: dict[str, syntax.Type]
) -> tuple[str, syntax.Type]:
    held, usual = (model.compartments.name_at(name, site) for name in ("V_m", "I_e"))
    candidates = [(usual, types[usual])] if usual in model.parameters else []
    for port in model.ports:
        if port.type and (port.name == "I_stim" or type_text(port.type).endswith("A")):
            candidates += [] if port.length else [(port.name, port.type)]
    for name, declared in candidates:
        if name in entering:
            return name, declared
    raise InputError(
        f"no injected current enters the equation of {held}; add a parameter {usual} to it"
    )


def _one(unit: Unit) -> str:
    """The text for one of a unit. NESTML takes no unit without a number."""
    factors = (
        f" {'*' if power > 0 else '/'} (1. {name})" + f"**{abs(power)}" * (abs(power) != 1)
        for name, power in unit.powers
    )
    return f"(1.{''.join(factors)})"


def _integrations(code: Any, moving: str | None) -> list[Call]:
    """The calls of integrate_odes() in it: all, or only those that move a variable."""
    calls = [each for each in syntax.find(code, Call) if each.function == "integrate_odes"]
    return [c for c in calls if not moving or not c.arguments or moving in names_in(c.arguments)]


def _always_integrating(body: list[syntax.Statement], held: str) -> list[syntax.Statement]:
    """In the clamp, the potential is integrated on every path, even through a refractory branch."""
    if _integrations([each for each in body if isinstance(each, CallStatement)], held):
        return body
    awaits, alone = map(parse_expression, (_AWAITS_INTEGRATION, f"integrate_odes({held})"))
    assert isinstance(alone, Call)
    holders = [i for i, each in enumerate(body) if _integrations(each, held)]
    holders = holders or [i for i, each in enumerate(body) if _integrations(each, None)]
    match last := (body[holders[-1]] if holders else None):
        case If():
            sides = _always_integrating(last.body, held), _always_integrating(last.otherwise, held)
            changed = replace(last, body=sides[0], otherwise=sides[1])
        case CallStatement(call=call):
            together = replace(call, arguments=[*alone.arguments, *call.arguments])
            changed = If(0, awaits, [CallStatement(0, together)], [last])
        case _:
            return [*body, If(0, awaits, [CallStatement(0, alone)], [])]
    return [*body[: holders[-1]], changed, *body[holders[-1] + 1 :]]


def _with_drifts(held: str, node: Any) -> Any:
    if isinstance(node, Call) and node.arguments and _integrations(node, held):
        return replace(node, arguments=[*node.arguments, *(Name(0, name) for name in _DRIFTS)])
    return node
