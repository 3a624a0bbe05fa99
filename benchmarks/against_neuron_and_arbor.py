"""1000 three-compartment relay cells against NEURON, CoreNEURON and Arbor, at equal accuracy.

python benchmarks/against_neuron_and_arbor.py [PEER ...] [--repeats 3]

Each peer is timed at the customary step, and at the longest step at which every cell has the right
number of spikes and neither its largest nor its RMS error of a spike time exceeds thalnest's.
The runs take turns on one thread. Times are CPU times of the simulation alone.
"""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np
from cable_peers import FORMS, CablePeer
from dendrites import CURRENTS, DURATION, RELAY, stepped
from measuring import cpu_timed, in_new_process, ratios
from spike_errors import Errors, counts, errors

from thalnest import Spikes
from thalnest.circuits import Circuit, Population

BURST = 120.0  # ms, by which all spikes are over
CUSTOMARY_STEP = 0.025
# About 12 % apart, with the customary step's half among them.
STEPS = [float(f"{CUSTOMARY_STEP * 2 ** (-k / 6):.3g}") for k in range(-12, 48)]
CONVERGED_STEPS = {"NEURON": 0.001, "CoreNEURON": 0.001, "Arbor": 0.0001}
AGREEMENT = 0.02  # ms, between converged solutions
MOST_STEPS = 100_000  # A longer run is cut short and its time is scaled up, as all steps cost alike


def converged_solution() -> Spikes:
    cells = Population(
        "a", RELAY, len(CURRENTS), per_cell={"I_e": CURRENTS}, initial={"tolerance": 1e-8}
    )
    return cpu_timed(Circuit(duration=BURST, resolution=0.002, parts=[cells]))[1].spikes["a"]


def in_thalnest() -> tuple[float, Spikes]:
    seconds, recording = cpu_timed(stepped(RELAY, CURRENTS))
    return seconds, recording.spikes["a"]


def require_agreement(name: str, peer: CablePeer, exact: Spikes) -> None:
    """The peer must converge to the same spikes, in every 50th cell."""
    cells, step = np.arange(0, exact.size, 50), CONVERGED_STEPS[name]
    found = errors(peer.run(CURRENTS[cells], BURST, step)[1], exact, cells)
    print(f"{name}, converged at {step} ms: {found}", flush=True)
    if found.miscounted or not found.largest <= AGREEMENT:
        raise SystemExit(f"{name} does not agree with thalnest")


def longest_step(peer: CablePeer, exact: Spikes, allowed: Errors) -> float:
    """The cells that barely gain or lose a spike have the largest errors, so they go first."""
    borders = np.flatnonzero(np.diff(counts(exact)))
    marginal = np.concatenate([borders, borders + 1])
    for step in STEPS:
        found = errors(peer.run(CURRENTS[marginal], BURST, step)[1], exact, marginal)
        if found.miscounted or found.largest > allowed.largest:
            continue
        found = errors(peer.run(CURRENTS, BURST, step)[1], exact)
        if not found.miscounted and found.largest <= allowed.largest and found.rms <= allowed.rms:
            return step
    raise SystemExit("none of the steps is accurate enough")


def compare(peers: dict[str, CablePeer], repeats: int) -> None:
    exact = in_new_process(converged_solution).value
    allowed = errors(in_new_process(in_thalnest).value[1], exact)
    if allowed.miscounted:
        raise SystemExit(f"thalnest is not accurate enough: {allowed}")
    steps = {}
    for name, peer in peers.items():
        require_agreement(name, peer, exact)
        steps[name, "the customary step"] = CUSTOMARY_STEP
        steps[name, "equal accuracy"] = longest_step(peer, exact, allowed)

    ours, theirs, spikes = [], defaultdict(list), {}
    for _ in range(repeats):
        ours.append(in_new_process(in_thalnest).value[0])
        for row, step in steps.items():
            duration = max(BURST, min(DURATION, MOST_STEPS * step))
            seconds, spikes[row] = peers[row[0]].run(CURRENTS, duration, step)
            theirs[row].append(seconds * DURATION / duration)

    print(f"thalnest: {median(ours):.2f} s, {len(exact)} spikes\n  {allowed}")
    for row, step in steps.items():
        timing = f"{median(theirs[row]):.2f} s, {ratios(theirs[row], ours)}"
        print(f"{row[0]} at {row[1]}, {step} ms: {timing}\n  {errors(spikes[row], exact)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", metavar="|".join(FORMS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        names = options.peers or FORMS
        compare(
            {each: CablePeer(FORMS[each], Path(folder, each)) for each in names}, options.repeats
        )


if __name__ == "__main__":
    main()
