"""Our detectors of spindles and slow waves beside YASA's, on the EEG of the DREAMS database.

Give it the folder of the DREAMS Sleep Spindles Database, with excerpt1.txt and so on. It needs
`pip install yasa`, and prints the figures of docs/analysis.md.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import yasa
from scipy import signal

from thalnest import analysis

RATE, INTERVAL = 100, 10.0  # Hz and ms
SECONDS, EPOCH = 1800, 5  # of an excerpt, and of a line of its hypnogram
NREM = (0, 1, 2)  # the database's codes for stages 4, 3 and 2
SIGMA = (12.0, 15.0)  # Hz
THRESHOLD = 3  # times the root mean square of that band
OVERLAP = 0.2  # the least intersection over union of two events that match

Spans = list[tuple[float, float]]  # starts and ends, in s


def matches(found: Spans, reference: Spans) -> int:
    """The number of pairs. Each event is in one at most, and the best overlaps pair first."""
    overlaps = [
        (shared / (max(end, stop) - min(begin, start)), i, j)
        for i, (begin, end) in enumerate(found)
        for j, (start, stop) in enumerate(reference)
        if (shared := min(end, stop) - max(begin, start)) > 0
    ]
    pairs: dict[int, int] = {}
    for overlap, i, j in sorted(overlaps, reverse=True):
        if overlap >= OVERLAP and i not in pairs and j not in pairs.values():
            pairs[i] = j
    return len(pairs)


def ours(events: list[Any]) -> Spans:
    return [(each.onset / 1000, (each.onset + each.duration) / 1000) for each in events]


def theirs(results: Any) -> Spans:
    return [] if results is None else results.summary()[["Start", "End"]].to_numpy().tolist()


def scored(files: list[Path]) -> Spans:
    """What any scorer marked, with marks that overlap joined."""
    marks = np.vstack([np.loadtxt(file, skiprows=1) for file in files])
    spans: Spans = []
    for start, duration in sorted(marks.tolist()):
        if spans and start < spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], start + duration)
        else:
            spans.append((start, start + duration))
    return spans


def compare(folder: Path, number: int) -> tuple[dict[str, list[int]], Any]:
    """For each comparison the matched, found and reference events; and differences of phase."""
    eeg = np.loadtxt(folder / f"excerpt{number}.txt", skiprows=1)
    eeg = signal.resample_poly(eeg, RATE, round(len(eeg) / SECONDS))[: RATE * SECONDS]
    stages = np.loadtxt(folder / f"Hypnogram_excerpt{number}.txt", skiprows=1)
    asleep = np.repeat(np.isin(stages, NREM), EPOCH * RATE)
    sigma = signal.sosfiltfilt(signal.butter(4, SIGMA, "bandpass", fs=RATE, output="sos"), eeg)
    threshold = THRESHOLD * sigma[asleep].std()

    spindles = ours(analysis.detect_spindles(eeg, INTERVAL, threshold, SIGMA, shortest=500))
    waves = ours(analysis.detect_slow_waves(eeg, INTERVAL, 40, 75, (0.3, 1.5), (300, 1500)))
    broad_waves = ours(analysis.detect_slow_waves(eeg, INTERVAL, 40, 75))
    staging = {"hypno": 2 * asleep.astype(int), "include": 2, "verbose": "error"}
    their_spindles = theirs(yasa.spindles_detect(eeg, RATE, **staging))
    their_waves = yasa.sw_detect(eeg, RATE, coupling=True, **staging)
    comparisons = {
        "Slow waves with YASA's criteria, against YASA": (waves, theirs(their_waves)),
        "Slow waves with our band and durations, against YASA": (broad_waves, theirs(their_waves)),
        "Spindles, against YASA": (spindles, their_spindles),
    }
    if len(files := sorted(folder.glob(f"Visual_scoring?_excerpt{number}.txt"))) == 2:
        comparisons["Spindles, against the scorers"] = spindles, scored(files)
        comparisons["YASA's spindles, against the scorers"] = their_spindles, scored(files)
    counts = {}
    for name, both in comparisons.items():
        found, reference = ([s for s in each if asleep[int(RATE * sum(s) / 2)]] for each in both)
        counts[name] = [matches(found, reference), len(found), len(reference)]
    if their_waves is None:
        return counts, np.empty(0)
    table = their_waves.summary().dropna()
    coupling = analysis.spindle_coupling(eeg, INTERVAL, 1000 * table["SigmaPeak"].to_numpy())
    assert coupling
    return counts, np.angle(np.exp(1j * (coupling.phases - table["PhaseAtSigmaPeak"].to_numpy())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rows, differences = defaultdict(list), []
    for number in range(1, 9):
        counts, phases = compare(folder, number)
        differences += np.degrees(np.abs(phases)).tolist()
        for name, row in counts.items():
            rows[name].append(row)
    print(f"YASA {yasa.__version__}")
    for name, each in rows.items():
        matched, found, reference = np.sum(each, axis=0)
        print(
            f"{name}: {found} found, {reference} in the reference, precision "
            f"{matched / found:.2f}, recall {matched / reference:.2f}\n"
            f"  matched, found and in the reference, by excerpt: {each}"
        )
    median, most = np.quantile(differences, [0.5, 0.95])
    print(
        f"Phase at {len(differences)} of YASA's sigma peaks: the median difference is "
        f"{median:.1f}°, and 95 % are within {most:.1f}°"
    )


if __name__ == "__main__":
    main()
