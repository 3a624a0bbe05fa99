"""The thalamic neural mass with burst and tonic firing. Potentials are in mV above rest."""

from typing import ClassVar

from thalnest.circuits.cells import Cell
from thalnest.parameters import parameter

CITATION = "The forerunner of Cona, Lacanna & Ursino (2014), J Comput Neurosci 37:125"
_PERMUTED = "paper, whose table has the rates permuted; printed: "


class NeuralMass(Cell):
    """A relay (tcn) and a reticular (trn) population in one node."""

    model: ClassVar[str] = "thal_mass_neuron"

    u_tcn: float = parameter(7.0, "mV", "Input to the relay cells", "paper: -15 to 15")
    u_trn: float = parameter(-3.0, "mV", "Input to the reticular cells", "paper: -15 to 15")
    c1: float = parameter(10.0, "", "Weight from the relay to the reticular cells", "paper", ge=0)
    c2: float = parameter(5.0, "", "Weight of the inhibition back", "paper", ge=0)
    gaba_b: bool = parameter(False, "", "Whether GABA-B receptors take part", "paper")
    G_E: float = parameter(4.42, "mV", "Gain of glutamate", "paper", ge=0)
    G_A: float = parameter(1.12, "mV", "Gain of GABA-A", "paper", ge=0)
    G_B: float = parameter(2.0, "mV", "Gain of GABA-B", "paper", ge=0)
    a_E: float = parameter(83.0, "Hz", "Rate of glutamate", _PERMUTED + "11", gt=0)
    a_A: float = parameter(65.0, "Hz", "Rate of GABA-A", _PERMUTED + "83", gt=0)
    a_B: float = parameter(11.0, "Hz", "Rate of GABA-B", _PERMUTED + "65", gt=0)
    F_burst: float = parameter(800.0, "Hz", "Firing rate in a burst", "paper", ge=0)
    F_tonic: float = parameter(50.0, "Hz", "Highest tonic rate", "paper", ge=0)
    k_1: float = parameter(10.0, "Hz", "First rate of de-inactivation", "paper", gt=0)
    k_2: float = parameter(20.0, "Hz", "Second rate of de-inactivation", "paper", gt=0)
    n_max: float = parameter(1.0, "", "Gain of de-inactivation", "printed: 1/3", ge=0, le=1)
    V_n: float = parameter(-3.0, "mV", "Midpoint of de-inactivation", "paper")
    s_n: float = parameter(1.0, "mV", "Its slope", "paper", gt=0)
    V_b: float = parameter(0.0, "mV", "Midpoint of the activation of bursts", "paper")
    s_b: float = parameter(-0.01, "mV", "Its slope", "paper", lt=0)
    V_f: float = parameter(5.0, "mV", "Midpoint of tonic firing", "paper")
    s_f: float = parameter(-1.0, "mV", "Its slope", "paper", lt=0)
    F_B: float = parameter(200.0, "Hz", "Reticular rate that half activates GABA-B", "paper")
    s_B: float = parameter(-30.0, "Hz", "Its slope", "paper", lt=0)


CELLS = {"thalamus": NeuralMass()}
