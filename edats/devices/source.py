"""The one interface of everything that gives samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from edats.core.arrays import Floats
from edats.core.channels import Channel


@dataclass(frozen=True)
class SourceInfo:
    name: str
    identity: str  # stays the same when the address changes; empty where the device has none
    channels: tuple[Channel, ...]
    rates_hz: tuple[float, ...]  # the default first
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """Unbroken samples. Samples were lost where a block does not begin at the last one's end."""

    first_sample: int  # counted from `start`, and never wrapping
    samples: Floats  # float32 [sample, channel], in the channels' units

    @property
    def end_sample(self) -> int:
        return self.first_sample + len(self.samples)


class Source(ABC):
    """Connected from construction until `close`. Any method but `close` may raise `DeviceError`."""

    info: SourceInfo

    @abstractmethod
    def start(self, rate_hz: float) -> None:
        """Begin streaming at one of `info.rates_hz`, counting from sample 0."""

    @abstractmethod
    def read(self, timeout: float) -> Block | None:
        """The next block, or None if none came in `timeout` seconds."""

    @abstractmethod
    def stop(self) -> None:
        """End the stream, but stay connected."""

    @abstractmethod
    def close(self) -> None:
        """Release the device and every thread. Safe to call twice."""

    def cue(self, gesture: str, effort: float = 1.0) -> None:  # noqa: B027
        """Tell a virtual patient what to do. A real one reads the screen, so this does nothing."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
