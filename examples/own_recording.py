"""Analysing your own recording

This reads a table of spike times, and tells bursts from tonic firing. The file that comes with it
is made up; give yours as in `python own_recording.py spikes.csv`.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thalnest
from thalnest import analysis, report

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent / "data/spikes.csv"
populations = thalnest.read_spikes(path)  # tells what it read; the times are now in ms

figure, panels = plt.subplots(
    len(populations), 2, figsize=(8, 4), width_ratios=[3, 1], squeeze=False, layout="constrained"
)
for (name, spikes), (raster, histogram) in zip(populations.items(), panels, strict=True):
    rate = analysis.mean_rate(spikes.times, spikes.size, start=0, stop=spikes.times.max())
    modes = analysis.firing_modes(spikes.times, spikes.cells, gap=4, silence=100)
    print(f"{name}: {rate:.1f} Hz, with {modes.burst:.0%} of the spikes in bursts")

    report.draw_raster(raster, name, spikes, "C0")
    intervals = analysis.intervals(spikes.times, spikes.cells)
    histogram.hist(intervals, bins=np.geomspace(1, 3000, 40))
    histogram.set(xscale="log", ylabel="Count")
raster.set(xlabel="Time (ms)")
histogram.set(xlabel="Interval (ms)")
figure.savefig("own_recording.png", dpi=120)
