"""Reads spikes, signals and waveforms from other programs' files into arrays.

Every line and every word of a heading is either understood or reported, and whatever could mean
two things is refused, with a message that says why and what to do.
"""
