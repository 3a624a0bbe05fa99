import numpy as np
import pytest
from scipy import signal

from thalnest import InputError
from thalnest.analysis import spectrogram

NOISE = np.random.default_rng(1).normal(3, 2, (1000, 3))


def test_the_ridge_of_a_chirp_is_its_frequency_and_holds_its_variance():
    seconds = np.arange(20_000) / 2000
    chirp = 5 + 3 * np.sin(2 * np.pi * (10 * seconds + 2 * seconds**2))
    frequencies, times, power = spectrogram(chirp, 0.5, start=7000)
    # Taking off the mean of a segment with half a cycle to spare disturbs the lowest two rows.
    centroids = frequencies[2:] @ power[2:] / power[2:].sum(axis=0)
    np.testing.assert_allclose(centroids, 10 + 4 * (times - 7000) / 1000, atol=0.05)
    np.testing.assert_allclose(power.sum(axis=0) * frequencies[1], 3**2 / 2, rtol=0.01)


@pytest.mark.parametrize("length", [100, 101])
def test_it_agrees_with_scipy_for_each_cell_of_a_probe(length):
    hertz, seconds, power = signal.spectrogram(NOISE.T, 500, "hamming", length, length - 30)
    expected = hertz, 1000 * seconds, power
    for ours, theirs in zip(spectrogram(NOISE, 2, 2 * length, step=60), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8)


def test_a_signal_shorter_than_a_segment_is_one_segment():
    frequencies, times, power = spectrogram(NOISE[:100, 0], 1)
    assert (frequencies[1], times.tolist(), power.shape) == (10, [50], (51, 1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"signal": [0, np.nan, 1]}, "finite"),
        ({"signal": [1]}, "one sample"),
        ({"signal": NOISE[:900].reshape(60, 45)}, "axis=0"),
        ({"interval": 0}, "positive"),
        ({"segment": 0.5}, "2 or more samples"),
        ({"step": 0.1}, "less than a sample"),
        ({"start": np.nan}, "finite"),
    ],
)
def test_what_cannot_be_used_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        spectrogram(**{"signal": NOISE, "interval": 1} | changes)
