"""The z-score, as a stage."""

import numpy as np

from edats.core.arrays import Floats
from edats.decoding.stages.elementwise import Scale
from edats.learning.estimators import range_scale


def standard_scale(features: Floats) -> Scale:
    """(x - mean) / standard deviation. A feature that never changed is ignored."""
    varies = range_scale(features).gain > 0
    return Scale(features.mean(axis=0), varies / np.where(varies, features.std(axis=0), 1.0))
