"""How often, and in what form, NEST's threads and ranks exchange spikes.

They meet once in every minimum delay. So that delay sets the cost of a parallel run, and all ranks
must agree on it.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from thalnest.circuits import Circuit
from thalnest.compiler.modules import Module
from thalnest.core import launcher
from thalnest.core.number_checks import is_number
from thalnest.engine.build.builtin_models import uses_noise_of_nest
from thalnest.engine.instance import Instance
from thalnest.engine.kernel import ranks

_STEPS_WITHOUT_PROJECTIONS, _MOST_STEPS = 10, 100
_earlier_simulations = count()


def configure_exchange(
    nest: Any,
    instances: Sequence[Instance],
    modules: Sequence[Module],
    is_live: bool,
    longest_delay: float = 0.0,
) -> float:
    """Returns the delay for devices: the fastest projection's, so that they cost no exchange.

    `longest_delay` leaves room for synapses that the circuits do not have.
    """
    circuits, step = [each.circuit for each in instances], instances[0].circuit.resolution
    delays = _delay_steps(instances)
    for_devices = min(*delays, _MOST_STEPS) if delays else _STEPS_WITHOUT_PROJECTIONS
    has_junctions = any(circuit.gap_junctions for circuit in circuits)
    is_stepwise = has_junctions or is_live or _noise_depends_on_slices(circuits, modules)
    # Left alone, each rank takes the range from its own synapses; ranks that disagree then hang.
    steps = [*delays, for_devices, *([1] if is_stepwise else [])]
    steps += [math.ceil(longest_delay / step - 1e-9)] if longest_delay else []
    # NEST rounds these outwards, which a rounding error must not turn into a whole step.
    shortest, longest = (min(steps) + 0.25) * step, (max(steps) - 0.25) * step
    nest.SetKernelStatus({"min_delay": shortest, "max_delay": longest})
    if launcher.rank_count() > 1:
        _prevent_phantom_targets(nest, has_junctions)
    return for_devices * step


def _delay_steps(instances: Sequence[Instance]) -> list[int]:
    """The extremes of each projection, over all ranks."""
    found = []
    for instance in instances:
        for index, projection in enumerate(instance.circuit.projections):
            if is_number(projection.delay):
                found.append(instance.circuit.steps_in(float(np.array(projection.delay))))
            elif len(steps := instance.links[index].delay_steps):
                found += [int(steps.min()), int(steps.max())]
    return [steps for of_rank in ranks.gather_everywhere(found) for steps in of_rank]


def _noise_depends_on_slices(circuits: Sequence[Circuit], modules: Sequence[Module]) -> bool:
    """A thread's cells share a generator, and each pool or other cell draws for a whole slice.

    Their numbers would then change wherever a run pauses, unless every slice is one step.
    """
    drawing = (each for each in modules if each.is_nestml and each.solver != "pool")
    noisy = [each for each in drawing if each.info.is_stochastic]
    return (
        len(noisy) > 1
        or any(module.is_reference for module in noisy)
        or any(map(uses_noise_of_nest, circuits))
    )


def _prevent_phantom_targets(nest: Any, has_junctions: bool) -> None:
    """Works round a fault in how NEST 3.10 tells each rank the targets of compressed spikes.

    If that takes several rounds, a rank also reads whatever was left in the buffer, which not even
    ResetKernel clears. A fresh buffer holds blanks, which can mislead only gap junctions.
    """
    is_fresh = next(_earlier_simulations) == 0
    nest.use_compressed_spikes = is_fresh and not has_junctions
    nest.growth_factor_buffer_target_data = launcher.rank_count() + 1.0  # so round two is the last
