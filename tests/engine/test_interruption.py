"""Ctrl-C and stiff cells. Time is measured on the processor, so a busy machine does not matter."""

import signal
import subprocess
import sys
import time

import psutil
import pytest

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Current, Population, VoltageClamp
from thalnest.papers import named_cell

SCRIPT = """
import thalnest
from thalnest.circuits import *

small = Circuit(duration=50, parts=[Population("a", named_cell("destexhe1996.tc", {{"I_e": 900}}))])
before = thalnest.simulate(small).spikes["a"].times
with thalnest.start(Circuit(duration=1e4, parts=[{cells}]), threads={threads}) as live:
    print("ready", flush=True)
    try:
        live.advance()
    except KeyboardInterrupt:
        print("interrupted", flush=True)
after = thalnest.simulate(small).spikes["a"].times
assert len(before) and before.tolist() == after.tolist()
"""
STIFF = 'Population("a", named_cell("destexhe1996.tc", {"I_e": -2000}), 2000, held_at=-240)'
BUSY = 'Population("a", nest_cell("aeif_cond_alpha", I_e=9e3, gsl_error_tol=1e-12), 5000)'


@pytest.mark.parametrize(("cells", "threads"), [(STIFF, 1), (STIFF, 2), (BUSY, 1)])
def test_ctrl_c_ends_a_slow_window_and_leaves_the_kernel_fit_for_another_run(cells, threads):
    command = [sys.executable, "-c", SCRIPT.format(cells=cells, threads=threads)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "ready\n"

        def spend(seconds):
            process = psutil.Process(child.pid)
            until = process.cpu_times().user + seconds
            while child.poll() is None and process.cpu_times().user < until:
                time.sleep(0.02)

        spend(0.5)
        child.send_signal(signal.SIGINT)
        spend(6)
        child.kill()
        assert (child.stdout.read(), child.wait()) == ("interrupted\n", 0)


@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize(
    "part",
    [
        Current("a", [[0, -4000]]),
        pytest.param(VoltageClamp("a", [[5, -400]]), marks=pytest.mark.slow),
    ],
)
def test_a_stiff_cell_is_called_stiff(part):
    circuit = Circuit(duration=100, parts=[Population("a", named_cell("destexhe1996.tc")), part])
    with pytest.raises(thalnest.SimulationError, match=r"was stopped at .* too stiff"):
        thalnest.simulate(circuit)


def test_so_is_a_stiff_trajectory():
    system = theory.System(named_cell("destexhe1996.tc"))
    with pytest.raises(thalnest.SimulationError, match="too stiff"):
        system.trajectory([-400, *system.initial_state[1:]], 0.1)
