"""Starts and resets the NEST kernel."""

import os
import sys
from typing import Any
from unittest import mock


def import_nest() -> Any:
    """NEST, without its banner, and without it reading our command line."""
    with mock.patch.dict(os.environ, PYNEST_QUIET="1"), mock.patch.object(sys, "argv", ["nest"]):
        import nest
    return nest


def fresh_kernel(resolution: float, threads: int) -> Any:
    nest = import_nest()
    nest.ResetKernel()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.SetKernelStatus({"resolution": resolution, "local_num_threads": threads})
    # Gap junctions then exchange one potential at every step.
    nest.SetKernelStatus({"use_wfr": False, "wfr_interpolation_order": 0})
    return nest
