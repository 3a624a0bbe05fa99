"""Runs the blocks of one time step, in the order of NESTML's stock code.

That is: update, onReceive, the convolutions' own step with their jumps, and onCondition.
"""

from dataclasses import replace

from thalnest.nestml.graph.expressions import ZERO, apply, symbol
from thalnest.nestml.graph.kernels import Convolution
from thalnest.nestml.graph.model import Step
from thalnest.nestml.graph.relax import simplified
from thalnest.nestml.graph.scopes import Path
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.syntax import OnReceive, Source


def read_step(
    source: Source, translator: Translator, start: Path, convolutions: list[Convolution]
) -> Step:
    translator = replace(translator, in_statements=True)
    scope, motion, path = translator.scope, translator.motion, start.fork()
    for body in source.updates:
        translator.execute(body, scope, path)

    counted_ports = []
    for block in source.on_receive:
        # Counting arrivals slows their delivery, so the sum of their weights serves where it can.
        is_counted = _acts_without_weight(block, translator, path)
        if is_counted:
            counted_ports.append(block.port)
        arrived = symbol("arrivals" if is_counted else "spikes", block.port)
        translator.branch(apply("!=", arrived, ZERO), block.body, [], scope, path)

    if motion.of_kernels:
        motion.integrate(motion.of_kernels, path)
    jumps = {
        state.name: jump * symbol("spikes", each.port)
        for each in convolutions
        for state, jump in each.jumps.items()
    }
    for slot in motion.of_kernels:
        path.values[slot] += jumps[slot.name]

    translator.execute([*source.on_condition], scope, path)
    draws = translator.operations.draws
    return Step(motion.integrations, motion.now(path), path.spikes, counted_ports, draws)


def _acts_without_weight(block: OnReceive, translator: Translator, path: Path) -> bool:
    """Whether a spike of weight zero changes anything. The block is tried on a copy."""
    trial = replace(
        translator,
        motion=replace(translator.motion, integrations=[]),
        operations=replace(translator.operations, draws=[*translator.operations.draws]),
    )
    after = replace(path.fork(), integrations_done=0)
    trial.execute(block.body, trial.scope, after)
    no_weight = {symbol("spikes", block.port): ZERO}
    changes = any(
        simplified(after.values[slot], no_weight) is not simplified(path.values[slot], no_weight)
        for slot in trial.motion.states
    )
    return changes or after.spikes is not path.spikes or bool(trial.motion.integrations)
