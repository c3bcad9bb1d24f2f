"""What "flat" means for each electrode, from its kind and from how still it was while sound."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from edats.core.arrays import Bools, Floats
from edats.core.channels import Channel, SignalKind, electrode_name
from edats.core.gestures import REST
from edats.decoding.front_end import FrontEnd
from edats.decoding.guard import UNBOUNDED, Guard
from edats.learning.training_set import TrainingSet

STOP_SECONDS = 0.3  # the promise: rest at most this long after an electrode dies
RAW_SECONDS = 0.2
SMOOTH_SECONDS = 0.25
RESTING_SECONDS = 1.5
NEVER = 2**30
_SETTLING_SECONDS = 0.1  # what the filters need after a fault
_TOLERANCE = 0.1  # of the usual step between two raw samples at rest
_CLOSE = 0.75  # A sound electrode that was still for this share of a limit will some day pass it.


@dataclass(frozen=True)
class _Limits:
    """One electrode's values for the fields of `Guard`."""

    tolerance: float
    low_rail: float
    high_rail: float
    rest_low: float
    rest_high: float
    limit: int
    moving_limit: int
    resting_limit: int


def fit_guard(data: TrainingSet, front_end: FrontEnd) -> Guard:
    # A fault is noticed at the next decision, so slow decisions leave less time.
    longest = max(data.samples_in(0.1), data.samples_in(STOP_SECONDS - 0.01) - front_end.hop)
    steady: dict[str, list[Floats]] = {label: [] for label in data.labels}
    for example in data.examples:
        if not example.previous:
            steady[example.gesture].append(example.samples[example.start : example.end].T)
    limits = []
    for index, channel, noise in zip(data.electrodes, data.channels, data.rest_noise, strict=True):
        signals = {
            label: [take[index].astype(np.float64) for take in takes] for label, takes in steady.items()
        }
        usual = data.samples_in(RAW_SECONDS if channel.kind == SignalKind.RAW else SMOOTH_SECONDS)
        limits.append(_limits(channel, signals, noise, min(usual, longest), data.samples_in(RESTING_SECONDS)))
    columns = {name: np.array([vars(entry)[name] for entry in limits]) for name in vars(limits[0])}
    return Guard(**columns, recovery=front_end.span + data.samples_in(_SETTLING_SECONDS))


def guard_notes(data: TrainingSet, guard: Guard) -> list[str]:
    """Names the electrodes for which the promise cannot be kept."""
    slow = np.maximum(guard.limit, guard.moving_limit) > data.samples_in(STOP_SECONDS)
    names = ", ".join(electrode_name(index) for index in np.array(data.electrodes)[slow].tolist())
    note = (
        f"{names}: the signal stood still for long stretches of the calibration, so a failure there may "
        f"take longer than {1000 * STOP_SECONDS:.0f} ms to stop the hand. Check the contact and the gain."
    )
    return [note] if names else []


def _limits(
    channel: Channel, signals: dict[str, list[Floats]], noise: float, limit: int, resting_limit: int
) -> _Limits:
    rest, raw = signals[REST], channel.kind == SignalKind.RAW
    gestures = [takes for label, takes in signals.items() if label != REST]
    tolerance = 0.0
    if raw:  # Hum swells the steps and may be gone tomorrow, so the cleaned noise bounds them.
        tolerance = _TOLERANCE * min(noise, *(np.abs(np.diff(take)).mean() for take in rest))
    low_rail, high_rail = max(channel.low_rail, -UNBOUNDED), min(channel.high_rail, UNBOUNDED)
    if _longest((take <= low_rail for take in rest), limit / 4):  # It rests on its rail.
        low_rail = -UNBOUNDED

    def still(take: Floats) -> Bools:
        return np.abs(np.diff(take)) <= tolerance

    at_rest = _longest(map(still, rest), limit / 4)
    if raw and not at_rest:
        return _Limits(tolerance, low_rail, high_rail, UNBOUNDED, -UNBOUNDED, limit, limit, limit)
    low, high = _resting_band(np.concatenate(rest))
    if channel.kind in (SignalKind.FMG, SignalKind.COUNTS):  # These may hold any value for a while.
        anywhere = max(_longest(map(still, takes), _CLOSE * limit) for takes in gestures)
        limit = max(limit, anywhere)
    idle = max(
        _longest((still(take) & (take[1:] >= low) & (take[1:] <= high) for take in takes), _CLOSE * limit)
        for takes in gestures
    )
    resting_limit = max(resting_limit, limit, at_rest)
    return _Limits(tolerance, low_rail, high_rail, low, high, limit, max(limit, idle), resting_limit)


def _resting_band(rest: Floats) -> tuple[float, float]:
    """Wide, since baselines drift. Zero is outside unless rest reached it: a loose lead reads zero."""
    low, high = float(rest.min()), float(np.percentile(rest, 95))
    width = max(high - low, abs(high))
    return 0.02 * low if low > 0 else low - width, high + width


def _longest(takes: Iterable[Bools], noteworthy: float) -> int:
    """A limit that allows for the runs in these takes, or 0 if most takes have no noteworthy run.

    Most must show it, so that an electrode which died during a few takes loosens nothing.
    """
    runs = []
    for flags in takes:
        run = int(np.diff(np.flatnonzero(np.concatenate([[True], ~flags, [True]]))).max()) - 1
        runs.append(0 if run < noteworthy else NEVER if run > 0.8 * len(flags) else 3 * run)
    return statistics.median_low(runs)
