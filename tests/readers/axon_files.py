"""Writes small ABF files, with the fields at the positions that the format gives them."""

import struct
from pathlib import Path

import numpy as np

STEP, RAMP, PULSES = 1, 2, 3
GAIN = 10 / 32768 / 0.25  # a range of 10 V in 16 bits, at 0.25 V for each unit


class _Blocks(bytearray):
    def put(self, position, layout, *values):
        struct.pack_into("<" + layout, self, position, *values)


def _write(header, sweeps, first_block):
    """The index of sweeps goes in the block before the samples."""
    for number, sweep in enumerate(sweeps):
        header.put(512 * (first_block - 1) + 8 * number, "2i", 10_000 * number, sweep.size)
    path = Path("cell.abf")
    path.write_bytes(header + np.concatenate(sweeps).astype("<i2").tobytes())
    return path


def abf2(sweeps, units, epochs=(), *, mode=5, origin=1, alternates=0, user_list=False):
    """Sweeps are (samples, channels) at 30 µs. Epochs are (kind, level, increment, length)."""
    file, count = _Blocks(512 * 8), len(units)
    names = [text for i, unit in enumerate(units) for text in (f"IN {i}", unit)]
    strings = "\0".join(["\0", "Clampex", "Cmd 0", "nA", *names, ""]).encode("latin-1")
    file.put(0, "4s4b3I", b"ABF2", 0, 0, 6, 2, 512, len(sweeps), 20200102)
    sections = {
        0: (1, 512, 1),  # protocol
        1: (2, 128, count),  # inputs
        2: (3, 256, 1),  # outputs
        3: (5, 32, len(epochs)),  # digital outputs, all 0
        5: (4, 48, len(epochs)),
        6: (5, 64, int(user_list)),
        9: (6, len(strings), 1),
        10: (8, 2, sum(each.size for each in sweeps)),
        15: (7, 8, len(sweeps)),
    }
    for number, section in sections.items():
        file.put(76 + 16 * number, "IIq", *section)
    file.put(512, "hf", mode, 30)
    file.put(512 + 22, "i", sweeps[0].size)
    file.put(512 + 110, "ffii", 10, 10, 32768, 32768)
    file.put(512 + 182, "h", alternates)
    for channel in range(count):
        start = 1024 + 128 * channel
        file.put(start, "h", channel)
        file.put(start + 28, "f8x3f", 1, 0.25, 0, 1)
        file.put(start + 74, "2i", 4 + 2 * channel, 5 + 2 * channel)
    file.put(1536 + 12, "f8x2i8x2h", -0.125, 2, 3, bool(epochs), origin)
    for number, epoch in enumerate(epochs):
        file.put(2048 + 48 * number, "3h2fi4x2i", number, 0, *(*epoch, 0, 0)[:6])
    if user_list:
        file.put(2560, "3h", 0, 1, 21)
    file.put(3072, f"{len(strings)}s", strings)
    return _write(file, sweeps, 8)


def abf1(sweeps, units, epochs=()):
    """As `abf2`, in version 1.83."""
    file, count = _Blocks(512 * 13), len(units)
    total = sum(each.size for each in sweeps)
    file.put(0, "4sfhihii", b"ABF ", 1.83, 5, total, 0, len(sweeps), 20200102)
    file.put(40, "i", 13)
    file.put(92, "2i", 12, len(sweeps))
    file.put(120, "hf", count, 30 / count)
    file.put(244, "ffii", 10, 10, 32768, 32768)
    file.put(410, "16h", *range(count), *[-1] * (16 - count))
    for channel, unit in enumerate(units):
        file.put(442 + 10 * channel, "10s", f"IN {channel}".ljust(10).encode())
        file.put(602 + 8 * channel, "8s", unit.ljust(8).encode("latin-1"))
        for position, value in {730: 1, 922: 0.25, 1050: 1}.items():
            file.put(position + 4 * channel, "f", value)
    file.put(1306, "10s30x8s40xf", b"Cmd 0", b"nA", -0.125)
    file.put(2296, "4h", bool(epochs), 0, 1, 0)
    for number, (kind, level, increment, length) in enumerate(epochs):
        file.put(2308 + 2 * number, "h", kind)
        file.put(2348 + 4 * number, "f", level)
        file.put(2428 + 4 * number, "f", increment)
        file.put(2508 + 4 * number, "i", length)
    return _write(file, sweeps, 13)
