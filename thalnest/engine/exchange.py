"""How often, and in what form, NEST's threads and ranks exchange spikes.

They meet once in every least delay. So the least delay sets the cost of a parallel run, and every
rank has to believe in the same one.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any

from thalnest.circuits import Circuit
from thalnest.core import launcher

_STEPS_WITHOUT_PROJECTIONS, _MOST_STEPS = 10, 100
_earlier_simulations = count()


def device_delay(circuits: Sequence[Circuit]) -> float:
    """That of the fastest projection, so that the devices cause no further exchanges."""
    delays = [each.delay for circuit in circuits for each in circuit.projections]
    step = circuits[0].resolution
    return float(min(*delays, _MOST_STEPS * step) if delays else _STEPS_WITHOUT_PROJECTIONS * step)


def configure_exchange(nest: Any, circuits: Sequence[Circuit]) -> None:
    _fix_delay_range(nest, circuits)
    if launcher.rank_count() > 1:
        _prevent_phantom_targets(nest, any(circuit.gap_junctions for circuit in circuits))


def _prevent_phantom_targets(nest: Any, has_junctions: bool) -> None:
    """Works round a fault in how NEST 3.10 tells each rank the targets of compressed spikes.

    If that takes several rounds, a rank also reads whatever was left in the buffer, which not even
    ResetKernel clears. A fresh buffer holds blanks, which can mislead only gap junctions.
    """
    is_fresh = next(_earlier_simulations) == 0
    nest.use_compressed_spikes = is_fresh and not has_junctions
    nest.growth_factor_buffer_target_data = launcher.rank_count() + 1.0  # so round two is the last


def _fix_delay_range(nest: Any, circuits: Sequence[Circuit]) -> None:
    """Left to itself, each rank takes it from its own synapses; ranks that disagree then hang."""
    steps_in, step = circuits[0].steps_in, circuits[0].resolution
    steps = [steps_in(each.delay) for circuit in circuits for each in circuit.projections]
    steps.append(steps_in(device_delay(circuits)))
    if any(circuit.gap_junctions for circuit in circuits):
        steps.append(1)
    # NEST rounds these outwards, which a rounding error must not turn into a whole step.
    shortest, longest = (min(steps) + 0.25) * step, (max(steps) - 0.25) * step
    nest.SetKernelStatus({"min_delay": shortest, "max_delay": longest})
