"""Translates a density mechanism from NMODL into a NESTML fragment."""
