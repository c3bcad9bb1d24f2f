import numpy as np
import pytest
from scipy.signal import lfilter

from edats.dsp.slow_features import cepstral_coefficients, sample_entropy, wavelet_features


def window(values):
    return np.asarray(values, float)[None, :, None]


def test_sample_entropy_is_zero_for_a_pattern_and_known_for_white_noise():
    assert sample_entropy(window([0, 1, 2] * 30)).item() == sample_entropy(window([5] * 30)).item() == 0
    # Two normal samples lie within 0.2 standard deviations with a chance of 0.1125.
    noise = np.random.default_rng(0).standard_normal(2000)
    assert sample_entropy(window(noise)).item() == pytest.approx(-np.log(0.1125), abs=0.05)


def test_the_cepstrum_of_one_pole_is_its_powers_over_n():
    signal = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal(50_000))
    found = [coefficient.item() for coefficient in cepstral_coefficients(window(signal))]
    assert found == pytest.approx([0.6**n / n for n in (1, 2, 3, 4)], abs=0.02)


def test_the_wavelet_band_keeps_a_tone_inside_it_and_drops_one_below():
    def features(hz):
        tone = window(np.sin(2 * np.pi * hz * np.arange(500) / 1000 + 1))
        return [feature.item() for feature in wavelet_features(tone, np.array([0.1]))]

    crossings, _, size, pulse_rate = features(180)
    assert (crossings, size, pulse_rate) == pytest.approx((180, 2 / np.pi, 0.93), rel=0.1)
    assert features(10) == pytest.approx([0, 0, 0, 0], abs=0.01)
