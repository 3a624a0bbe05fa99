"""Functions from arrays to numbers. Spike times are in ms and in rising order; rates are in Hz."""

from thalnest.analysis.bursts import split_bursts
from thalnest.analysis.comparisons import anova, paired_t_test
from thalnest.analysis.histograms import autocorrelogram, detrend, peak, psth
from thalnest.analysis.rates import mean_rate, population_rate
from thalnest.analysis.regression import Regression, elastic_net

__all__ = [
    "Regression",
    "anova",
    "autocorrelogram",
    "detrend",
    "elastic_net",
    "mean_rate",
    "paired_t_test",
    "peak",
    "population_rate",
    "psth",
    "split_bursts",
]
