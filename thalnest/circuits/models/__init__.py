"""Cells and synapses: a model, and values for its parameters."""
