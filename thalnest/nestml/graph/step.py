"""Runs the blocks of one time step, in the order of NESTML's generated code.

That is: update, onReceive, the convolutions' own step with their jumps, and onCondition.
"""

from copy import copy
from dataclasses import replace

from thalnest.nestml.graph.expressions import ZERO, apply, symbol
from thalnest.nestml.graph.kernels import Convolution
from thalnest.nestml.graph.model import Step
from thalnest.nestml.graph.relax import simplified
from thalnest.nestml.graph.scopes import Path
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.syntax import OnCondition, OnReceive, Section, Source


def read_step(
    source: Source, translator: Translator, start: Path, convolutions: list[Convolution]
) -> Step:
    translator = copy(translator)
    translator.in_statements = True
    scope, integrator, path = translator.scope, translator.integrator, start.fork()
    for section in (each for each in source.blocks(Section) if each.kind == "update"):
        translator.execute(section.body, scope, path)

    counted_ports = []
    for block in source.blocks(OnReceive):
        # Counting arrivals slows their delivery, so the sum of their weights serves where it can.
        is_counted = _acts_without_weight(block, translator, path)
        if is_counted:
            counted_ports.append(block.port)
        arrived = symbol("arrivals" if is_counted else "spikes", block.port)
        translator.branch(apply("!=", arrived, ZERO), block.body, [], scope, path)

    if integrator.of_kernels:
        integrator.integrate(integrator.of_kernels, path)
    jumps = {
        state.name: jump * symbol("spikes", each.port)
        for each in convolutions
        for state, jump in each.jumps.items()
    }
    for slot in integrator.of_kernels:
        path.values[slot] += jumps[slot.name]

    translator.execute([*source.blocks(OnCondition)], scope, path)
    draws = translator.operations.draws
    return Step(integrator.integrations, integrator.now(path), path.spikes, counted_ports, draws)


def _acts_without_weight(block: OnReceive, translator: Translator, path: Path) -> bool:
    """Whether a spike of weight zero changes anything. The block is tried on a copy."""
    trial = copy(translator)
    trial.integrator = replace(translator.integrator, integrations=[])
    trial.operations = replace(translator.operations, draws=[*translator.operations.draws])
    after = replace(path.fork(), integrations_done=0)
    trial.execute(block.body, trial.scope, after)
    no_weight = {symbol("spikes", block.port): ZERO}
    changes = any(
        simplified(after.values[slot], no_weight) is not simplified(path.values[slot], no_weight)
        for slot in trial.integrator.states
    )
    return changes or after.spikes is not path.spikes or bool(trial.integrator.integrations)
