"""Synapses as NESTML had them up to version 8, with a delay of their own."""

from dataclasses import replace
from typing import Any

from thalnest.nestml import syntax
from thalnest.nestml.syntax import Call, Declaration, Name, Section, Source

_WEIGHT, _DELAY = "@nest::weight", "@nest::delay"


def without_delay(source: Source) -> Source:
    """The source itself if it has none. NEST kept the projection's delay in that parameter."""
    sending = [each for each in source.calls if _sends_a_delay(each)]
    declarations = [each for each in source.nodes if isinstance(each, Declaration)]
    delays = {each.variables[0].name for each in declarations if _DELAY in _decorators(each)}
    if not sending and not delays:
        return source
    for each in declarations:
        if _WEIGHT in _decorators(each) and (weight := each.variables[0].name) != "w":
            raise each.fault(f"the weight of a synapse is called w; rename {weight}")
    parameters = syntax.names_in(
        [each.variables for each in source.section("parameters", Declaration)]
    )
    for call in sending:
        if not isinstance(delay := call.arguments[1], Name) or delay.name not in parameters:
            raise call.fault(
                "in NESTML 9 a spike has the delay of its projection; give that there, and "
                f"write emit_spike(w) for {call.function}(w, delay)"
            )
        delays.add(delay.name)

    def upgraded(node: Any) -> Any:
        if isinstance(node, Call) and _sends_a_delay(node):
            return Call(node.line, "emit_spike", node.arguments[:1])
        if isinstance(node, Declaration):
            kept = tuple(each for each in _decorators(node) if each not in (_WEIGHT, _DELAY))
            variables = [each for each in node.variables if each.name not in delays]
            return replace(node, variables=variables, decorators=kept)
        if isinstance(node, Section):
            return replace(node, body=[x for x in node.body if getattr(x, "variables", True)])
        return node

    body = syntax.rewritten(source.body, upgraded)
    for use in (each for each in syntax.find(body, Name) if each.name in delays):
        raise use.fault(
            f"in NESTML 8 and earlier {use.name} was the projection's delay, which a synapse can "
            "no longer read; use a parameter of another name here, and give it the same value"
        )
    return replace(source, body=body)


def _sends_a_delay(call: Call) -> bool:
    return call.function in ("emit_spike", "deliver_spike") and len(call.arguments) == 2


def _decorators(declaration: Declaration) -> list[str]:
    return ["".join(each.split()) for each in declaration.decorators]


def with_implied_blocks(source: Source) -> Source:
    """Up to NESTML 7, a synapse integrated its equations and sent spikes without saying so."""
    kinds, body = {each.kind for each in source.blocks(Section)}, [*source.body]
    if "update" not in kinds and source.section("equations", syntax.Equation):
        body.append(Section(0, "update", [syntax.CallStatement(0, Call(0, "integrate_odes", []))]))
    if "output" not in kinds:
        body.append(Section(0, "output", [syntax.Output(0, "spike")]))
    return replace(source, body=body)
