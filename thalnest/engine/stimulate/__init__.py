"""Sends spikes, plays waveforms and sets values while a circuit runs."""
