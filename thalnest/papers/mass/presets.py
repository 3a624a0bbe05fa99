"""The neural mass with its published values. Potentials are in mV above rest."""

from thalnest.circuits import NeuralMass

CITATION = "The forerunner of Cona, Lacanna & Ursino (2014), J Comput Neurosci 37:125"
CELLS = {"thalamus": NeuralMass()}
