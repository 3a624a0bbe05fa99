"""Functions from arrays to numbers. Spike times are in ms and in rising order; rates are in Hz."""

from thalnest.analysis.bursts import split_bursts
from thalnest.analysis.rates import mean_rate, population_rate

__all__ = ["mean_rate", "population_rate", "split_bursts"]
