"""Upgrades the forms of NESTML 3 to 8 whose meaning is certain, and refuses the others."""
