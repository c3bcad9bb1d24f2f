from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import logm
from scipy.stats import multivariate_t

from edats.core.errors import ModelError
from edats.decoding.stages.clouds import Cloud, Clouds
from edats.decoding.stages.evidence import Evidence
from edats.decoding.stages.raw_features import RIDGE, Hjorth, LogCovariance

EVIDENCE = Evidence(weight=0.2, limit=12, fading=0.6, smoothing=0.3, start_drive=0.4, stop_drive=0.3)
HJORTH = Hjorth(100, np.array([1]), 2, np.array([1e-12]))
MATRIX = LogCovariance(30, np.array([0, 2, 3]), 1, 2, np.array([1.0, 2.0, 0.5]), 0.25)
CLOUD = Cloud(0, np.array([1.0, 0.0, 1.0]), np.zeros((1, 2)), np.zeros(1))


def frames(count, first, drive):
    """Of two classes: the first one's probability, and the drive of both."""
    return np.tile([first, 1 - first, drive, drive], (count, 1))


def beliefs(*parts):
    return EVIDENCE.start()(np.concatenate(parts))


def test_hjorth_gives_the_powers_of_a_sine():
    angle = 2 * np.pi / 8
    signal = np.column_stack([np.zeros(150), 3 * np.sin(angle * np.arange(150))])
    step = (2 * np.sin(angle * HJORTH.lag / 2)) ** 2
    assert np.exp(HJORTH.measure(signal, 50)) == pytest.approx(
        np.tile([4.5 * step, step, step], (2, 1)), 0.03
    )


def test_the_matrix_logarithm_is_scipys():
    signal = np.random.default_rng(0).normal(size=(45, 4)) @ np.tri(4)
    steps = np.diff(signal[15:, MATRIX.channels] * MATRIX.gains, 2, axis=0)
    products = steps.T @ steps / len(steps)
    expected = logm(products + (0.25 + RIDGE * np.trace(products) / 3) * np.eye(3))
    assert MATRIX.measure(signal, 15)[1] == pytest.approx(expected[np.triu_indices(3)])


@pytest.mark.parametrize("stage", [HJORTH, MATRIX])
@pytest.mark.parametrize("size", [0.0, 1e12])
def test_silent_or_bridged_electrodes_give_finite_features(stage, size):
    signal = size * np.random.default_rng(0).normal(size=(100, 1)) * np.ones(4)
    assert np.isfinite(stage.measure(signal, 10)).all()


def test_clouds_are_scipys_t_distributions():
    rng = np.random.default_rng(1)
    values, clouds, densities = 3 * rng.normal(size=(20, 3)), [], np.zeros((20, 2))
    for owner, weights in ((0, [1.0]), (1, [0.3, 0.7]), (0, [0.5])):
        root, centres = np.tril(rng.random((3, 3))) + np.eye(3), rng.normal(size=(len(weights), 3))
        whitening = np.linalg.inv(root)
        log_weights = np.log(np.array(weights) / np.linalg.det(root))
        clouds.append(Cloud(owner, whitening[np.tril_indices(3)], centres @ whitening.T, log_weights))
        for centre, weight in zip(centres, weights, strict=True):
            densities[:, owner] += weight * multivariate_t(centre, root @ root.T, df=5).pdf(values)
    expected = densities / densities.sum(axis=1, keepdims=True)
    assert Clouds(2, 5.0, tuple(clouds)).apply(values) == pytest.approx(expected, rel=1e-4)


def test_a_contraction_needs_more_drive_to_start_than_to_go_on():
    found = beliefs(frames(40, 0.99, 0.35), frames(10, 0.99, 1), frames(40, 0.99, 0.35), frames(10, 0.99, 0))
    assert not found[:40].any()
    assert (found[45:90, 0] > 0.9).all()
    assert not found[91:].any()


def test_one_spike_starts_nothing_and_one_odd_frame_changes_nothing():
    assert not beliefs(frames(5, 1, 0), frames(1, 1, 100), frames(5, 1, 0)).any()
    assert (beliefs(frames(20, 0.99, 1), frames(1, 0, 1), frames(5, 0.99, 1))[15:, 0] > 0.99).all()


def test_a_long_hold_does_not_slow_a_change_of_gesture():
    def delay(held):
        return np.argmax(beliefs(frames(held, 0.999, 1), frames(40, 0.001, 1))[held:, 1] > 0.5)

    assert 0 < delay(20) == delay(2000) < 10


def test_rest_wipes_the_last_gesture_out():
    found = beliefs(frames(40, 0.999, 1), frames(20, 0.999, 0), frames(5, 0.2, 1))[60:]
    assert (found[:, 1] >= found[:, 0]).all()
    assert found[-1, 1] > 0.7


def test_evidence_starts_afresh_after_a_value_that_is_not_a_number():
    found = beliefs(frames(20, 0.99, 1), frames(1, np.nan, 1), frames(10, 0.1, 1))
    assert not found[20].any()
    assert found[21:] == pytest.approx(beliefs(frames(10, 0.1, 1)))


@pytest.mark.parametrize(
    ("stage", "inputs"),
    [
        (HJORTH, 1),
        (replace(HJORTH, lag=50), 2),
        (replace(HJORTH, floors=np.zeros(1)), 2),
        (replace(MATRIX, order=3), 4),
        (replace(MATRIX, floor=0.0), 4),
        (replace(MATRIX, channels=np.arange(17), gains=np.ones(17)), 17),
        (Clouds(1, 5.0, (CLOUD,)), 3),
        (Clouds(1, 0.0, (CLOUD,)), 2),
        (Clouds(1, 5.0, ()), 2),
        (Clouds(1, 5.0, (replace(CLOUD, owner=1),)), 2),
        (EVIDENCE, 3),
        (replace(EVIDENCE, fading=2.0), 4),
    ],
)
def test_numbers_that_do_not_fit_are_refused(stage, inputs):
    with pytest.raises(ModelError):
        stage.width(inputs)
