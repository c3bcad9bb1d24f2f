"""The recommended decoder. docs/recommended-decoder.md says why each part is there."""

import math
from dataclasses import replace

import numpy as np

from edats.core.arrays import Bools, Floats
from edats.core.progress import Progress
from edats.decoding.front_end import FrontEnd
from edats.decoding.stages.branches import Branches
from edats.decoding.stages.evidence import Evidence
from edats.decoding.stages.maps import Linear
from edats.learning.algorithms.recommended_features import Features, design_features
from edats.learning.algorithms.recommended_patterns import Points, fit_patterns
from edats.learning.assembly import low_threshold
from edats.learning.fitting import Algorithm, Fit
from edats.learning.options import Options
from edats.learning.training_set import Rows, TrainingSet

TRAINING_HOPS = 3  # Frames that overlap more than this add time and no knowledge.
PREVIOUS_WEIGHT = 1.0  # of an earlier session, against today's
START_DRIVE = 0.4
STOP_DRIVE = 0.3
DRIVE_SECONDS = 0.07
FADING_SECONDS = 0.05
EVIDENCE_SECONDS = 0.125  # This much signal counts as one independent observation.
EVIDENCE_LIMIT = 12.0
BELIEF_NEEDED = 0.65
BELIEF_NEEDED_ONE_TAKE = 0.8  # One take does not show how today's repetitions vary.
LIGHTEST_EFFORT = 0.3  # of the weakest gesture
NOISE_MARGIN = 1.0  # A contraction starts at least this many deviations of the resting level above rest.


def fit(data: TrainingSet, options: Options, progress: Progress) -> Fit:
    progress(0.0, "Measuring")
    features = design_features(data)
    front_end = features.front_end
    progress(0.2, "Measuring")
    rows = data.rows(replace(front_end, hop=TRAINING_HOPS * front_end.hop))
    progress(0.7, "Fitting")
    levels = features.level.start()(rows.features)
    drives = _fit_drives(_points(levels[rows.steady], rows[rows.steady]))
    contractions = rows[_contracting(rows, drives.apply(levels))]
    count = len(data.gestures)
    # Envelopes have few features and gestures overlap in them, so more than the discriminants are kept.
    dimensions = count - 1 + 3 * features.envelope_count
    pattern = fit_patterns(_gesture_points(features, contractions), dimensions, data.seed)
    chain = (
        Branches(((features.pattern, *pattern), (features.level, drives))),
        _evidence(front_end.hop / data.rate_hz),
    )
    groups = np.zeros(count, np.int64)
    thresholds = np.array(
        [
            BELIEF_NEEDED if len(data.session.takes_of(g)) > 1 else BELIEF_NEEDED_ONE_TAKE
            for g in data.gestures
        ]
    )
    low = _low_threshold(data, front_end)
    return Fit(front_end, chain, data.gestures, groups, thresholds, vote_length=1, low_threshold=low)


def _low_threshold(data: TrainingSet, front_end: FrontEnd) -> float:
    """The usual one, unless a tense rest would put it above the light efforts that are to be followed."""
    profile = data.profile(front_end)
    weakest = min(float(np.median(profile.effort[profile.gesture == g])) for g in range(1, len(data.labels)))
    return min(low_threshold(data, profile), LIGHTEST_EFFORT * weakest)


def _points(values: Floats, rows: Rows) -> Points:
    """Every gesture weighs the same, however many takes it has."""
    gesture = rows.gesture - rows.gesture.min()
    sitting = 2 * gesture + rows.previous
    weight = np.where(rows.previous, PREVIOUS_WEIGHT, 1.0) / np.bincount(sitting)[sitting]
    weight /= np.bincount(gesture, weight)[gesture]
    return Points(values, gesture, rows.example, rows.previous, weight)


def _gesture_points(features: Features, rows: Rows) -> Points:
    copies = features.at_each_effort(rows.features)
    values = features.pattern.start()(np.concatenate(copies))
    return _points(values, rows[np.tile(np.arange(len(rows)), len(copies))])


def _fit_drives(levels: Points) -> Linear:
    """For each gesture, how far the levels have come on the straight way from rest to that gesture."""
    means = levels.means(levels.gesture)
    rest, ways = means[0], means[1:] - means[0]
    resting = (levels.values[levels.gesture == 0] - rest) @ ways.T
    deviations = 1.48 * np.median(np.abs(resting - np.median(resting, axis=0)), axis=0)
    # A gesture that is hardly above rest must not turn the noise of rest into movement.
    lengths = np.maximum((ways * ways).sum(axis=1), NOISE_MARGIN * deviations / START_DRIVE + 1e-6)
    weights = ways / lengths[:, None]
    return Linear(weights, -weights @ rest)


def _contracting(rows: Rows, drives: Floats) -> Bools:
    """The steady frames of gestures, and the rise before them, which the decoder must answer too."""
    drive = drives[np.arange(len(rows)), rows.gesture - 1]
    rising = (drive[:-1] > START_DRIVE) & (np.diff(drive) > 0) & (np.diff(rows.example) == 0)
    chosen = rows.steady & (rows.gesture > 0)
    while (earlier := rising & chosen[1:] & ~chosen[:-1]).any():
        chosen[:-1] |= earlier
    return chosen


def _evidence(hop_seconds: float) -> Evidence:
    return Evidence(
        weight=hop_seconds / EVIDENCE_SECONDS,
        limit=EVIDENCE_LIMIT,
        fading=math.exp(-hop_seconds / FADING_SECONDS),
        smoothing=1 - math.exp(-hop_seconds / DRIVE_SECONDS),
        start_drive=START_DRIVE,
        stop_drive=STOP_DRIVE,
    )


ALGORITHM = Algorithm(
    "recommended",
    "Recommended",
    "Tells rest from effort first, then weighs the evidence for each gesture while the contraction lasts.",
    fit,
)
