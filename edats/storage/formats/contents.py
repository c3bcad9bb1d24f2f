"""What any reader makes of a file, before the user's choices turn it into a session."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edats.core.arrays import Floats, Ints
from edats.core.channels import SignalKind
from edats.core.session import Session
from edats.storage.formats.choices import Question
from edats.storage.spellings import standard_gesture

Values: TypeAlias = NDArray[Any]  # one column: numbers, or Python strings

_TAKE_NAME = re.compile(
    r"(?P<label>.*?[^\W_])(?P<gap>[ _.-]+(?:rep(?:etition)?|trial|take|r)?[ _-]?|(?<=[^\W\d]))"
    r"(?P<number>\d{1,6})",
    re.IGNORECASE,
)


class Role(Enum):
    ELECTRODE = auto()
    SENSOR = auto()  # another signal, on offer but not chosen: motion, a trigger
    LABEL = auto()
    REPETITION = auto()
    OTHER = auto()  # time, an index, text


@dataclass(frozen=True)
class Column:
    name: str = ""  # empty where the file gives none
    unit: str = ""
    kind: SignalKind | None = None  # None where the file does not say
    role: Role = Role.ELECTRODE
    low_rail: float = -math.inf
    high_rail: float = math.inf


@dataclass(frozen=True)
class Span:
    """A stretch of samples with one label."""

    label: str
    start: int
    end: int
    repetition: int | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """One unbroken signal. With no `spans`, its name is all that says what it holds."""

    source: str  # the file's name, or the variable's
    values: Sequence[Values]  # one for each column
    spans: tuple[Span, ...] | None = None
    lines: Ints | None = None  # in a text file, each sample's line number

    @property
    def length(self) -> int:
        return len(self.values[0])

    def samples(self, columns: Sequence[int]) -> Floats:
        samples = np.empty((self.length, len(columns)), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for position, column in enumerate(columns):
                samples[:, position] = self.values[column]
        return samples


@dataclass(frozen=True, eq=False)
class Contents:
    columns: tuple[Column, ...]
    parts: tuple[Part, ...]
    rate_hz: float | None = None
    notes: tuple[str, ...] = ()  # whatever was judged rather than read
    questions: tuple[Question, ...] = ()  # those that leave the rest readable
    plain: bool = False  # no maker describes the columns, so any of them may hold labels
    simulated: bool = False
    session: Session | None = None  # where the file is one of ours; it has a part for each take
    format: str = ""  # the registry fills this in

    def with_role(self, *roles: Role) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.role in roles]


def is_text(values: Values) -> bool:
    return values.dtype == object


def stem_of(source: str) -> str:
    return Path(source).stem if re.search(r"\.[A-Za-z]\w{1,3}$", source) else Path(source).name


def split_take_name(source: str) -> tuple[str, int | None]:
    """`HC+WF_2.csv` as HC+WF and 2. `HC/2.csv`, in a folder for each gesture, is HC and 2."""
    stem, folder = stem_of(source).strip(), Path(source).parent.name
    found = _TAKE_NAME.fullmatch(f"{folder}_{stem}" if folder else stem)
    if found and not (found["gap"] or folder or standard_gesture(found["label"])):
        found = None  # `fist2` is a repetition, but `grip1` and `grip2` may be two gestures.
    return folder or (found["label"] if found else stem), int(found["number"]) if found else None


def pauses(spans: Sequence[Span], length: int, shortest: int) -> list[Span]:
    """Rest from the middle half of each gap, clear of one movement's tail and the next one's onset."""
    found, reached = [], 0
    for start, end in [*sorted((span.start, span.end) for span in spans), (length, length)]:
        if (gap := start - reached) >= max(shortest, 1):
            found.append(Span("rest", reached + gap // 4, start - gap // 4))
        reached = max(reached, end)
    return found
