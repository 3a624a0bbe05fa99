"""Cells made of channels, calcium pools and receptors, from a library or from NEURON's files."""

from thalnest.mechanisms.cell import ComposedCell, compose
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.instance import Mechanism
from thalnest.mechanisms.loading import mechanism, nmodl

__all__ = ["Compartment", "ComposedCell", "Mechanism", "compose", "mechanism", "nmodl"]
