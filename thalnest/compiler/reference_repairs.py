"""Repairs the code that NESTML generates for a neuron with gap junctions."""

import re

from thalnest.nestml.graph.model import GAP_PORT, GAP_POTENTIAL

_READING_OF_PORTS = re.compile(
    r"(?P<loop>    for \(long i = 0; i < NUM_CONTINUOUS_INPUT_PORTS.*?\n    }\n)(?P=loop)+",
    re.DOTALL,
)
_PORT = f"B_.continuous_inputs_grid_sum_[{GAP_PORT.upper()}]"
_OUTSIDE_THE_EQUATIONS = re.compile(rf"(?<!node\.){re.escape(_PORT)}(?! \+ __I_gap)")
_COUPLING = f"B_.interpolation_coefficients[B_.lag_] - B_.sumj_g_ij_ * get_{GAP_POTENTIAL}()"
# The buffer is empty until the first run.
_WITH_JUNCTIONS = f"({_PORT} + (B_.interpolation_coefficients.empty() ? 0 : {_COUPLING}))"


def repaired(code: str) -> str:
    """Corrects two faults in a generated file.

    It reads all continuous ports once for each port, and reading empties them, so a cell would get
    no input from generators. And only its equations get the current of the junctions.
    """
    code = _READING_OF_PORTS.sub(r"\g<loop>", code)
    return _OUTSIDE_THE_EQUATIONS.sub(_WITH_JUNCTIONS, code)
