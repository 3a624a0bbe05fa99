"""The relay (TC) and reticular (RE) cells of Destexhe et al. (1996), and their synapses."""

from thalnest.circuits.models.synapses import Saturating
from thalnest.core.errors import unknown
from thalnest.mechanisms.cell import built_in_cell
from thalnest.papers.destexhe1996.cells import relay, reticular

CITATION = "Destexhe, Bal, McCormick & Sejnowski (1996), J Neurophysiol 76:2049"
CELLS = {
    "tc": built_in_cell("thal_relay_neuron", relay),
    "re": built_in_cell("thal_reticular_neuron", reticular),
}
SOURCES = {
    **{name: "original code" for cell in CELLS.values() for name in dict(cell)},
    **dict.fromkeys(("E_NMDA", "Mg_out"), "Jahr & Stevens (1990)"),
    "tau_NMDA": "Destexhe, Mainen & Sejnowski (1998)",
    "I_e": "our choice",
    **{name: "our addition" for name in dict(CELLS["tc"]) if name.startswith("shift_")},
    **dict.fromkeys(("q10_ratio_T", "scale_GABA_B", "rearm_depth"), "our addition"),
}

PULSE = 0.2  # ms; the original asks for 0.3, but releases for one time step less
# For each receptor, the rate of binding in 1/ms and the length of a release in ms.
_BINDING = {"ampa": (0.47, PULSE), "nmda": (0.072, 1.0), "gaba_a": (10.0, PULSE)}
_BINDING |= {"gaba_b": (0.045, 0.3)}


def synapse(receptor: str, **changes: float) -> Saturating:
    """The saturating synapse that goes with a receptor of these cells.

    Parameters
    ----------
    receptor
        "ampa", "nmda", "gaba_a" or "gaba_b".
    **changes
        Other values, such as `pulse` in ms.

    Returns
    -------
    Saturating

    Examples
    --------
    >>> from thalnest.circuits import Projection
    >>> slow = {"receptor": "gaba_b", "synapse": synapse("gaba_b")}
    >>> inhibition = Projection("re", "tc", weight=4, delay=1, **slow)
    """
    if str(receptor).lower() not in _BINDING:
        raise unknown("receptor", str(receptor), _BINDING)
    alpha, pulse = _BINDING[receptor.lower()]
    decay = getattr(CELLS["tc"], f"tau_{receptor.upper()}")
    return Saturating(**{"alpha": alpha, "pulse": pulse, "tau_psc": decay, **changes})
