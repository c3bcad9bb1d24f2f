"""Finding the contractions in a recording that has no labels."""

from collections.abc import Sequence

import numpy as np

from edats.core.arrays import Floats
from edats.core.channels import Channel, SignalKind, samples_in
from edats.dsp.levels import LEVEL_SECONDS, of_kind, window_levels

_LEAST_CONTRAST = 2.0  # strong activity over rest; below this there is nothing to find
_SHORTEST_SECONDS = 0.4
_LONGEST_DIP_SECONDS = 0.3


def find_contractions(samples: Floats, channels: Sequence[Channel], rate_hz: float) -> list[tuple[int, int]]:
    """The start and end sample of each contraction, to within 100 ms. Looks ahead, so it is not for live use."""
    levels = window_levels(samples, channels, rate_hz)
    if len(levels) < 3:
        return []
    # Pressure creeps and can fall with effort, so it counts only where there is no EMG.
    emg = ~of_kind(channels, SignalKind.FMG)
    activity = _activity(levels[:, emg] if emg.any() else np.abs(levels - np.median(levels[:3], axis=0)))
    quiet, strong = np.percentile(activity, [10, 97])
    if strong < _LEAST_CONTRAST * quiet or strong == 0:
        return []
    quiet = max(quiet, strong / 50)
    # A contraction must pass the upper level, and lasts for as long as it stays over the lower one.
    lower, upper = quiet * (strong / quiet) ** np.array([0.35, 0.6])
    edges = np.flatnonzero(np.diff(np.concatenate([[0], activity > lower, [0]]))).reshape(-1, 2)
    runs: list[list[int]] = []
    for start, end in edges.tolist():
        if runs and start - runs[-1][1] <= round(_LONGEST_DIP_SECONDS / LEVEL_SECONDS):
            runs[-1][1] = end
        else:
            runs.append([start, end])
    step = max(2, samples_in(LEVEL_SECONDS, rate_hz))
    return [
        (start * step, end * step)
        for start, end in runs
        if end - start >= round(_SHORTEST_SECONDS / LEVEL_SECONDS) and activity[start:end].max() > upper
    ]


def _activity(levels: Floats) -> Floats:
    """One level for each window, with each channel measured against its own rest."""
    rest, strong = np.percentile(levels, [10, 97], axis=0)
    scale = np.maximum(rest, strong / 50)
    mean = (levels[:, scale > 0] / scale[scale > 0]).sum(axis=1) / max(1, np.count_nonzero(scale))
    padded = np.pad(mean, 1, mode="edge")
    smooth: Floats = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
    return smooth
