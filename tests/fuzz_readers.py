"""Writes random files whose content is known, damages some, and checks what the readers say.

    python tests/fuzz_readers.py [SECONDS] [FIRST_SEED]

The oracle shares no code with the readers: it knows what it wrote. A reader may refuse a damaged
file with an InputError. It may not raise anything else, change a number or lose a row.
"""

import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from pathlib import Path
from random import Random

import h5py
import numpy as np

import thalnest

TIMES = {"time": 1, "time_ms": 1, "Time (s)": 1000, "t [us]": Decimal("0.001"), "TIME_S": 1000}
TIMES |= {"spike time in seconds": 1000, "timestamp/ms": 1, "timeSec": 1000, "time (min)": 60000}
CELLS = ["cell", "Neuron ID", "neuron_1", "sender", "gid", "unit", "cluster_id"]
LEVELS = {"level": 1, "I_Na": 1, "I_nA": 1000, "Current (nA)": 1000, "g [µS]": 1000, "I_A": 1}
POPULATIONS = ["tc", "re", "PV+", "PV-", "L2/3", "L2-3", "Zoë"]
TITLES = ["Recording of the left VPM", "# made with NumPy 2.1", "% rat 3, day 12", "# 2024-03-15"]
TITLES += ["Exported by Anna on 15.03.2024", "# lasting 10 s", "#"]
JUNK = ["NaN", "inf", "n/a", "#DIV/0!", "#N/A", "1.2.3", "12x", "ca. 5", "", "-", "1e999", '"', "?"]
SPLINTERS = [*"\n\r\t,;|\"'#%.-+eE019 ()[]/\\\0µ\ufeff\u2028\x0c²٣", "time", "cell", "nan", "1e400"]


@dataclass
class Text:
    """`values` has, for each row of data, the (time, what it belongs to) that it stands for."""

    above: list[str]
    rows: list[list[str]]
    values: list[list[tuple[float, object]]]
    delimiter: str
    number_columns: list[int]
    is_waveform: bool = False
    is_trains: bool = False

    def lines(self):
        return self.above + [self.delimiter.join(row) for row in self.rows]


def decimals(random, amount):
    """Rising, never whole, and with decimals that cannot be grouped thousands."""
    places = random.choice([1, 2, 4])
    numbers = sorted(random.sample(range(10 ** random.randint(2, 6)), amount))
    return [Decimal(10 * each + random.randint(1, 9)).scaleb(-places) for each in numbers]


def dialect(random):
    delimiter = random.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    mark = random.choice(".," if "," not in delimiter else ".")
    style = random.choice(["f", "f", ".12e"])
    return delimiter, lambda number: format(number, style).replace(".", mark)


def above_the_rows(random, headings, delimiter):
    lines = random.sample(TITLES, random.randint(0, 3))
    if lines and random.random() < 0.5:
        lines.append("")
    return lines + [random.choice(["", "", "# "]) + delimiter.join(headings)] * bool(headings)


def spike_table(random):
    (delimiter, written), amount = dialect(random), random.randint(1, 12)
    times = random.sample(decimals(random, amount), amount)
    cells, names = random.choices(range(20), k=amount), [""] * amount
    has_headings = random.random() < 0.75
    heading = random.choice(list(TIMES)) if has_headings else "time"
    columns = {heading: list(map(written, times))}
    if random.random() < 0.85:
        columns[random.choice(CELLS)] = list(map(str, cells))
        if has_headings and random.random() < 0.4:
            names = columns["population"] = random.choices(POPULATIONS, k=amount)
        if has_headings and random.random() < 0.2:
            columns["remark"] = random.choices(["good", "ok"], k=amount)
    else:
        cells, columns = [0] * amount, {heading: [f"{each:f}" for each in times]}
    order = random.sample(list(columns), len(columns))
    return Text(
        above_the_rows(random, order * has_headings, delimiter),
        [list(row) for row in zip(*map(columns.get, order), strict=True)],
        [
            [(float(t * TIMES[heading]), (n, c))]
            for t, n, c in zip(times, names, cells, strict=True)
        ],
        delimiter,
        [order.index(heading)],
    )


def train_lines(random):
    delimiter, written = dialect(random)
    trains = [
        decimals(random, amount) for amount in random.sample(range(1, 9), random.randint(3, 6))
    ]
    return Text(
        above_the_rows(random, [], delimiter),
        [list(map(written, train)) for train in trains],
        [[(float(t), ("", cell)) for t in train] for cell, train in enumerate(trains)],
        delimiter,
        [0],
        is_trains=True,
    )


def waveform(random):
    (delimiter, written), amount = dialect(random), random.randint(2, 12)
    headings = [random.choice(list(TIMES)), random.choice(list(LEVELS))]
    levels = [each * random.choice([1, -1]) for each in decimals(random, amount)]
    samples = list(zip(decimals(random, amount), levels, strict=True))
    turn = random.choice([1, -1])
    return Text(
        above_the_rows(random, headings[::turn], delimiter),
        [list(map(written, sample))[::turn] for sample in samples],
        [[(float(t * TIMES[headings[0]]), float(x * LEVELS[headings[1]]))] for t, x in samples],
        delimiter,
        [0, 1],
        is_waveform=True,
    )


def read(path, is_waveform):
    """The sorted (time, owner or level) pairs and the account, or None if the file is refused."""
    try:
        if is_waveform:
            return list(thalnest.read_waveform(path, quiet=True).points), ""
        found = thalnest.read_spikes(path, quiet=True)
    except thalnest.InputError:
        return None
    pairs = [(t, (n, c)) for n, s in found.items() for t, c in zip(s.times, s.cells, strict=True)]
    assert all(0 <= time < np.inf for time, _ in pairs)
    return sorted(pairs), found.account


def assert_same(found, expected):
    """The same times, and the same levels or the same grouping into cells."""
    assert len(found) == len(expected), "a row was lost or added"
    np.testing.assert_allclose(*([t for t, _ in sorted(e)] for e in (found, expected)), atol=1e-9)
    if isinstance(expected[0][1], float):
        np.testing.assert_allclose(found, sorted(expected), atol=1e-9)
        return
    trains = [
        sorted(sorted(round(t, 8) for t, o in each if o == owner) for owner in {o for _, o in each})
        for each in (found, expected)
    ]
    assert list(map(len, trains[0])) == list(map(len, trains[1])), "cells were merged or split"
    np.testing.assert_allclose(*map(np.concatenate, trains), atol=2e-8)


def save(random, path, lines):
    ending = random.choice(["\n", "\n", "\r\n", "\r"])
    text = ending.join(lines) + ending * random.randint(0, 2)
    path.write_bytes(text.encode(random.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])))


def intact(random, text, path):
    has_gap = not text.is_trains and random.random() < 0.5
    if has_gap:  # times that go back after a gap may be a new trial's
        text.rows = [row for _, row in sorted(zip(text.values, text.rows, strict=True))]
    lines = text.lines()
    if has_gap:
        lines.insert(random.randint(len(text.above), len(lines)), random.choice(["", " ", "# ok"]))
    save(random, path, lines)
    outcome = read(path, text.is_waveform)
    assert outcome, "a sound file was refused"
    assert_same(outcome[0], [pair for row in text.values for pair in row])
    return outcome


def with_a_bad_value(random, text, path):
    """Unless it is refused, all other rows are right and the bad line is reported."""
    row, column = random.randrange(len(text.rows)), random.choice(text.number_columns)
    # Taking a value from a train, or from a lone row, can leave another sound file.
    may_be_empty = len(text.rows) > 1 and not text.is_trains
    text.rows[row][column] = random.choice([each for each in JUNK if each or may_be_empty])
    save(random, path, text.lines())
    if outcome := read(path, text.is_waveform):
        del text.values[row]
        assert_same(outcome[0], [pair for each in text.values for pair in each])
        is_blank = not "".join(text.rows[row]).strip('"')
        assert is_blank or f"line {len(text.above) + row + 1} " in outcome[1], "a row was dropped"
    return outcome


def with_splinters(random, text, path):
    """Whatever the file has become, each line with a digit is a spike, a heading or reported."""
    content = "\n".join(text.lines())
    for _ in range(random.randint(1, 4)):
        at = random.randint(0, len(content))
        insert = random.choice([*SPLINTERS, "", content[random.randint(0, at) : at]])
        content = content[:at] + insert + content[at + random.choice([0, 0, 1, 5]) :]
    path.write_bytes(content.encode())
    outcome = read(path, text.is_waveform)
    if outcome and not text.is_waveform:
        lines = enumerate(re.split("\r\n|\r|\n", content), 1)
        numbered = {n for n, line in lines if re.search(r"(?<![\w.])\d", line)}
        notes = "".join(re.findall("not data: .*", outcome[1]))
        reported = set(map(int, re.findall(r"line (\d+) ", notes)))
        unlisted = sum(map(int, re.findall(r"and (\d+) more$", notes)))
        headings = bool(re.search("column ['\"]", outcome[1]))
        assert len(outcome[0]) >= len(numbered - reported) - unlisted - headings, "a row was lost"
    return outcome


def binary(random, folder):
    amount = random.randint(3, 20)
    times = np.array(decimals(random, amount), float)
    cells = np.sort(random.choices(range(5), k=amount))
    path = folder / f"spikes.{random.choice(['npy', 'npz', 'h5', 'nwb'])}"
    if path.suffix == ".npy":
        np.save(path, random.choice([np.c_[times, cells], np.array([cells, times])]))
    elif path.suffix == ".npz":
        random.choice([np.savez, np.savez_compressed])(path, senders=cells, time_s=times / 1000)
    else:
        with h5py.File(path, "w") as file:
            if path.suffix == ".h5":
                file["spikes/a/timestamps"], file["spikes/a/node_ids"] = times, cells
            else:
                file["units/spike_times"], file["units/id"] = times / 1000, np.arange(5)
                file["units/spike_times_index"] = np.cumsum(np.bincount(cells, minlength=5))
    expected = [(t, ("", c)) for t, c in zip(times, cells, strict=True)]
    assert_same(read(path, False)[0], expected)
    content = bytearray(path.read_bytes())
    if path.suffix == ".npz" and random.random() < 0.7:  # only this format has checksums
        content[random.randrange(len(content))] = random.randrange(256)
    else:
        del content[random.randrange(len(content)) :]
    path.write_bytes(content)
    if outcome := read(path, False):
        assert len(outcome[0]) == amount
    return outcome


def trial(seed, folder):
    """Returns the kind of file, and whether it was read or refused."""
    random = Random(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if random.random() < 0.05:
            return "binary", bool(binary(random, folder))
        text = random.choice([spike_table, spike_table, train_lines, waveform])(random)
        check = random.choice([intact, with_a_bad_value, with_splinters, with_splinters])
        return check.__name__, bool(check(random, text, folder / "table.txt"))


def main(seconds=10, first=0):
    tally, end = Counter(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as name:
        for seed in count(first):
            try:
                kind, was_read = trial(seed, Path(name))
                tally[f"{kind}, {'read' if was_read else 'refused'}"] += 1
            except Exception as error:
                tally["faults"] += 1
                last = max(Path(name).iterdir(), key=lambda path: path.stat().st_mtime_ns)
                print(f"seed {seed}: {error!r:.200}\n    {last.read_bytes()!r:.400}")
            if time.monotonic() > end or tally["faults"] >= 25:
                break
    print(f"{tally.total()} files: {dict(sorted(tally.items()))}")
    return tally["faults"]


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
