"""Loads a protocol, runs or sweeps it, saves the result, and reproduces the papers."""
