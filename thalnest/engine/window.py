"""The stretch of a run between two visits of Python."""

# Inputs are drawn, and recordings collected, once in this many steps. Changing it changes the
# spike trains that a seed gives.
WINDOW_STEPS = 1000
