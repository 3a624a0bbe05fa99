"""Functions from arrays to numbers. Spike times are in ms and in any order; rates are in Hz."""

from thalnest.analysis.comparisons import anova, paired_t_test
from thalnest.analysis.cortical_states import up_states
from thalnest.analysis.coupling import Coupling, spindle_coupling
from thalnest.analysis.events import Event, signal_events, spike_events
from thalnest.analysis.graphs import clustering
from thalnest.analysis.histograms import autocorrelogram, detrend, peak, psth
from thalnest.analysis.information import Information, mutual_information
from thalnest.analysis.modes import FiringModes, firing_modes
from thalnest.analysis.rates import mean_rate, population_rate
from thalnest.analysis.regression import Regression, elastic_net
from thalnest.analysis.repeats import spike_triggered_average, trial_psth
from thalnest.analysis.rhythms import population_spectrum, rhythm_frequency
from thalnest.analysis.slow_waves import SlowWave, detect_slow_waves
from thalnest.analysis.spectra import (
    Coherence,
    peak_frequency,
    phase_coherence,
    spectrogram,
    spectrum,
)
from thalnest.analysis.spindles import Spindle, detect_spindles
from thalnest.analysis.trains import (
    Bursting,
    burst_share,
    bursting,
    interval_variation,
    intervals,
    rebound_share,
    split_bursts,
    variation,
)
from thalnest.analysis.waves import wave_speed

__all__ = [
    "Bursting",
    "Coherence",
    "Coupling",
    "Event",
    "FiringModes",
    "Information",
    "Regression",
    "SlowWave",
    "Spindle",
    "anova",
    "autocorrelogram",
    "burst_share",
    "bursting",
    "clustering",
    "detect_slow_waves",
    "detect_spindles",
    "detrend",
    "elastic_net",
    "firing_modes",
    "interval_variation",
    "intervals",
    "mean_rate",
    "mutual_information",
    "paired_t_test",
    "peak",
    "peak_frequency",
    "phase_coherence",
    "population_rate",
    "population_spectrum",
    "psth",
    "rebound_share",
    "rhythm_frequency",
    "signal_events",
    "spectrogram",
    "spectrum",
    "spike_events",
    "spike_triggered_average",
    "spindle_coupling",
    "split_bursts",
    "trial_psth",
    "up_states",
    "variation",
    "wave_speed",
]
