import numpy as np
import pytest

from edats.dsp.features import Feature, window_features

SIGNAL = np.array([1, -3, 4, 0, -1.0])
WORKED_BY_HAND = {
    Feature.MEAN: 0.2,
    Feature.SUM: 1,
    Feature.MEAN_ABSOLUTE_VALUE: 1.8,
    Feature.ROOT_MEAN_SQUARE: 5.4**0.5,
    Feature.VARIANCE: 5.36,
    Feature.STANDARD_DEVIATION: 5.36**0.5,
    Feature.POWER: 6.75,
    Feature.WAVEFORM_LENGTH: 16,
    Feature.ZERO_CROSSINGS: 2,
    Feature.SLOPE_SIGN_CHANGES: 2,
    Feature.ENHANCED_MEAN_ABSOLUTE_VALUE: (1 + 3**0.75 + 4**0.75 + 0 + 1) / 5,
    Feature.ENHANCED_WAVEFORM_LENGTH: 4**0.75 + 7**0.75 + 4**0.75 + 1,
    Feature.THRESHOLD_CROSSINGS: 1,
}


@pytest.mark.parametrize("feature", Feature)
def test_each_feature_matches_a_case_worked_by_hand(feature):
    assert window_features(SIGNAL[:, None], [feature], 5, 1).item() == pytest.approx(WORKED_BY_HAND[feature])


def test_counts_ignore_steps_up_to_the_noise():
    counted = [Feature.ZERO_CROSSINGS, Feature.SLOPE_SIGN_CHANGES, Feature.THRESHOLD_CROSSINGS]
    assert window_features(SIGNAL[:, None], counted, 5, 1, np.array([4.0])).tolist() == [[1, 2, 0]]
    assert not window_features(np.ones((9, 1)), counted, 5, 1).any()


def test_integers_do_not_overflow():
    signal = np.tile(np.array([[127], [-128]], np.int8), (5, 1))
    assert window_features(signal, [Feature.WAVEFORM_LENGTH], 10, 1).item() == 9 * 255


def test_many_windows_equal_each_window_alone():
    signal = np.random.default_rng(0).standard_normal((9000, 6))
    together = window_features(signal, list(Feature), 250, 70)
    alone = [window_features(signal[i : i + 250], list(Feature), 250, 70)[0] for i in range(0, 8751, 70)]
    np.testing.assert_allclose(together, alone, atol=1e-10)
