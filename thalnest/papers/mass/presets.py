"""The neural mass with its published values. Potentials are in mV above rest."""

from thalnest.circuits import NeuralMass

CITATION = "The forerunner of Cona, Lacanna & Ursino (2014), J Comput Neurosci 37:125"
CELLS = {"thalamus": NeuralMass()}
# The model as the paper prints it: permuted rates, kernels without their factor a, and a third of
# the de-inactivation.
PRINTED = {"a_E": 11, "a_A": 83, "a_B": 65, "n_max": 1 / 3}
PRINTED |= {"G_E": 4.42 / 11, "G_A": 1.12 / 83, "G_B": 2 / 65}

_PERMUTED = "paper, whose table has the rates permuted; printed: "
SOURCES = {
    **dict.fromkeys(NeuralMass.model_fields, "paper"),
    **dict.fromkeys(("u_tcn", "u_trn"), "paper: -15 to 15"),
    "a_E": _PERMUTED + "11",
    "a_A": _PERMUTED + "83",
    "a_B": _PERMUTED + "65",
    "n_max": "printed: 1/3",
}


class PublishedMass(NeuralMass, nestml=NeuralMass.model, sources=SOURCES):
    """The neural mass among the parameters of a protocol, whose tables then name the sources."""
