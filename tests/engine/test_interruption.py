"""Ctrl-C and stiff cells. Time is measured on the processor, so a busy machine does not matter."""

import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import MODELS

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Population, nestml_cell

SCRIPT = """
import signal
import thalnest
from thalnest.circuits import *

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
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
STIFF = MODELS / "stiff_neuron.nestml"
SLOW = f'Population("a", nestml_cell("{STIFF}", chatter=2000), 2000)'
BUSY = 'Population("a", nest_cell("aeif_cond_alpha", I_e=9e3, gsl_error_tol=1e-12), 5000)'


@pytest.mark.slow
@pytest.mark.parametrize(("cells", "threads"), [(SLOW, 1), (SLOW, 2), (BUSY, 1)])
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


def test_a_derivative_that_keeps_switching_is_named():
    circuit = Circuit(duration=1, parts=[Population("a", nestml_cell(STIFF, chatter=1e4))])
    with pytest.raises(thalnest.SimulationError, match=r"was stopped at .* too abruptly"):
        thalnest.simulate(circuit)


def test_so_it_is_in_a_trajectory():
    system = theory.System(STIFF, chatter=1e4)
    system.variables.append("relay")
    with pytest.raises(thalnest.SimulationError, match="too abruptly"):
        system.trajectory(system.initial_state, 0.1)
