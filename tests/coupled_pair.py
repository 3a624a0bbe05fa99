"""Two TRN cells with a gap junction, and a small current into one."""

import thalnest
from thalnest import parameter
from thalnest.circuits import Circuit, Current, GapJunctions, Population, Probe
from thalnest.papers import named_cell


class Parameters(thalnest.Parameters):
    model: str = parameter("full", "", "full or reduced")
    conductance: float = parameter(5.0, "nS", "Of the junction")


def circuit(p):
    cell = named_cell(f"wang2021.trn_{p.model}", {"g_T": 100})
    return Circuit(
        duration=1500,
        populations=[Population("driven", cell), Population("follower", cell)],
        gap_junctions=[GapJunctions("driven", "follower", conductance=p.conductance)],
        currents=[Current("driven", [[10, 0.1]])],
        probes=[Probe("driven"), Probe("follower")],
    )


def measure(p, recording):
    traces = {name: each["V_m"][:, 0] for name, each in recording.traces.items()}
    change = {name: trace - trace[99] for name, trace in traces.items()}
    return {
        "coupling": change["follower"][-1] / change["driven"][-1],
        "early": change["follower"][119],
    }
