"""What a calibration asks of the patient."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from edats.core.channels import check_rate
from edats.core.errors import InputError
from edats.core.gestures import REST, GestureTable, Joint


class RestStrategy(StrEnum):
    """How rest samples are handed out to the gestures."""

    SINGLE = "single"  # one rest take, the same for every gesture
    PER_GESTURE = "per-gesture"  # a rest take of its own for each gesture
    SHARED = "shared"  # a take for each wrist gesture, which the hand gestures reuse
    RANDOM_CLUSTERS = "random-clusters"  # a random draw from all rest for each gesture


_RANGES = {
    "repetitions": (1, 100),
    "rest_repetitions": (1, 200),
    "take_seconds": (0.5, 60),
    "pause_seconds": (0.5, 60),
    "lead_seconds": (0, 2),
}


@dataclass(frozen=True)
class Protocol:
    name: str
    gestures: tuple[str, ...]  # without REST, which every protocol records
    table: GestureTable
    repetitions: int = 3
    rest_repetitions: int = 3
    take_seconds: float = 2.0
    pause_seconds: float = 2.0
    lead_seconds: float = 0.1  # this much of a take comes before its cue, so that it holds the onset
    rate_hz: float | None = None  # None: the device's own
    rest_strategy: RestStrategy = RestStrategy.RANDOM_CLUSTERS
    description: str = ""
    sites: tuple[str, ...] = ()  # where each electrode goes
    pictures: tuple[tuple[str, str], ...] = ()  # a custom gesture, and the path of the clinic's picture

    def __post_init__(self) -> None:
        gestures = tuple(dict.fromkeys(self.table.canonical(g) for g in self.gestures if g != REST))
        object.__setattr__(self, "gestures", gestures)
        if not gestures:
            raise InputError(f"Protocol {self.name!r} has no gesture. Choose at least one.")
        for setting, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, setting)) <= high:
                raise InputError(f"Protocol {self.name!r} has {setting} = {value}. Use {low} to {high}.")
        if self.lead_seconds > min(self.take_seconds / 2, self.pause_seconds):
            raise InputError(
                f"Protocol {self.name!r} has a lead_seconds longer than a pause or half a take. Shorten it."
            )
        if self.rate_hz is not None:
            check_rate(self.rate_hz)

    @property
    def take_count(self) -> int:
        return len(self.gestures) * self.repetitions + self.rest_repetitions

    @property
    def duration_seconds(self) -> float:
        return self.take_count * (self.take_seconds + self.pause_seconds)

    def for_joints(self, joints: Iterable[Joint]) -> Self:
        """Without the gestures that need a joint which is not fitted."""
        fitted = set(joints)
        kept = [g for g in self.gestures if all(m.joint in fitted for m in self.table.movements_of(g))]
        table = GestureTable(tuple(m for m in self.table.movements if m.joint in fitted))
        return replace(self, gestures=tuple(kept), table=table)
