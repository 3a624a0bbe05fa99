"""The band-pass filter with which rhythms are detected."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from thalnest.analysis.arguments import Array, frequency_band
from thalnest.core.errors import DataError

_FEWEST_SAMPLES = 22


def pass_band(band: Any, samples: Array, interval: float) -> tuple[float, float]:
    """The ends of a band in Hz, if these samples can be filtered to it."""
    low, high = frequency_band(band, interval)
    if not 0 < low < high < 500 / interval:
        raise DataError(f"the band must lie above 0 and below {500 / interval:g} Hz, not {band}")
    if len(samples) < _FEWEST_SAMPLES:
        raise DataError(f"the signal needs {_FEWEST_SAMPLES} samples or more, not {len(samples)}")
    return low, high


def analytic_signal(
    samples: Array,
    interval: float,
    band: tuple[float, float],
    skirt: float,
    ends: Literal["edge", "reflect"],
) -> NDArray[np.complex128]:
    """Of the band, with a gain of 1 that falls to 0 along half a cosine, within `skirt` Hz."""
    from scipy import fft

    low, high = band
    below = min(skirt, 2 * low / 3)
    # The transform joins the two ends, so each is extended until the filter has rung out.
    margin = min(round(4000 / below / interval), 4 * len(samples))
    padded = np.pad(samples - samples.mean(), margin, ends)
    length = fft.next_fast_len(len(padded))
    frequencies = fft.rfftfreq(length, interval / 1000)
    beyond = np.maximum((low - frequencies) / below, (frequencies - high) / skirt).clip(0, 1)
    one_sided = fft.rfft(padded, length) * (1 + np.cos(np.pi * beyond))
    return np.asarray(fft.ifft(one_sided, length)[margin : margin + len(samples)])
