"""Repairs the code that NESTML generates for a neuron with gap junctions, or a lone synapse."""

import re

from thalnest.nestml.graph.model import GapSite

_READING_OF_PORTS = re.compile(
    r"(?P<loop>    for \(long i = 0; i < NUM_CONTINUOUS_INPUT_PORTS.*?\n    }\n)(?P=loop)+",
    re.DOTALL,
)
_REGISTRATION = re.compile(r"^ *t\.register_stdp_connection\(.*\n", re.MULTILINE)


def without_history(code: str) -> str:
    """A synapse that never reads its target's spikes would have the target keep all of them."""
    return _REGISTRATION.sub("", code)


def repaired(code: str, site: GapSite) -> str:
    """Corrects two faults in a generated file.

    It reads all continuous ports once for each port, and reading empties them, so a cell would get
    no input from generators. And only its equations get the current of the junctions.
    """
    code = _READING_OF_PORTS.sub(r"\g<loop>", code)
    port = f"B_.continuous_inputs_grid_sum_[{site.port.upper()}]"
    coupling = f"B_.interpolation_coefficients[B_.lag_] - B_.sumj_g_ij_ * get_{site.potential}()"
    # The buffer is empty until the first run.
    with_junctions = f"({port} + (B_.interpolation_coefficients.empty() ? 0 : {coupling}))"
    return re.sub(rf"(?<!node\.){re.escape(port)}(?! \+ __I_gap)", with_junctions, code)
