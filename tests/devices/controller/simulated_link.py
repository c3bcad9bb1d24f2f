"""A link on a simulated clock: slow, cut into packets, and as faulty as a test likes."""

import math
import random
from collections import deque
from dataclasses import dataclass

from edats.devices.links.base import Link, LinkLost


class Clock:
    def __init__(self):
        self.seconds = 0.0

    def __call__(self):
        return self.seconds


@dataclass(frozen=True)
class Faults:
    """The chance of each for every packet, in both directions."""

    lost: float = 0.0
    repeated: float = 0.0
    damaged: float = 0.0


class _Direction:
    def __init__(self):
        self.packets = deque()  # each with its time of arrival
        self.free_at = 0.0
        self.byte_count = 0

    @property
    def next_arrival(self):
        return self.packets[0][0] if self.packets else math.inf


class SimulatedLink(Link):
    """`device` has receive, advance, take_output, watch_link and lose_link, and keeps time by `clock`."""

    name = "a simulated link"

    def __init__(
        self,
        device,
        clock,
        *,
        speed=4000.0,
        write_size=20,
        latency=0.015,
        faults=None,
        seed=0,
        states_speed=True,
    ):
        self.device, self.clock = device, clock
        self.write_size = write_size
        self.bytes_per_second = speed if states_speed else None
        self.faults = faults or Faults()
        self.up, self.down = _Direction(), _Direction()
        self.drop_at = math.inf
        self.before_write = lambda data: data  # may change or swallow what the host sends
        self.work_seconds = lambda output: 0.0  # what the device takes to make this output
        self.authorized = 0
        self._speed, self._latency = speed, latency
        self._rng = random.Random(seed)

    def now(self):
        return self.clock.seconds

    def authorize(self):
        self.authorized += 1

    def write(self, data):
        self._check()
        self._send(self.up, self.before_write(data), self.now())

    def read(self, timeout):
        deadline = self.now() + timeout
        while True:
            self._check()
            if self.down.next_arrival <= self.now():
                return self.down.packets.popleft()[1]
            if self.up.next_arrival <= self.now():
                self.device.receive(self.up.packets.popleft()[1])
            elif self.now() >= deadline:
                return b""
            else:
                then = self.now()
                self.clock.seconds = min(deadline, self.up.next_arrival, self.down.next_arrival, then + 0.05)
                self.device.advance(self.now() - then)
                self.device.watch_link()
            self._collect()

    def close(self):
        """What was on its way may still arrive, as it can from a radio's queue."""
        if self.drop_at > -math.inf:
            self.drop_at = -math.inf
            for _ in range(self._rng.randint(0, len(self.up.packets))):
                self.device.receive(self.up.packets.popleft()[1])
            self.device.lose_link()
            self.device.take_output()

    def _check(self):
        if self.now() >= self.drop_at:
            self.close()
            raise LinkLost("The simulated link has dropped.")

    def _collect(self):
        for stuffed in filter(None, self.device.take_output().split(b"\0")):
            frame = b"\0" + stuffed + b"\0"
            is_event = stuffed[1] < 0x80
            if not (is_event and self.down.free_at - self.now() > 0.1):  # A full queue drops events.
                self._send(self.down, frame, self.now() + self.work_seconds(frame))

    def _send(self, direction, data, ready_at):
        rng, faults = self._rng, self.faults
        direction.byte_count += len(data)
        for start in range(0, len(data), self.write_size):
            packet = bytearray(data[start : start + self.write_size])
            direction.free_at = max(direction.free_at, ready_at) + len(packet) / self._speed
            if rng.random() < faults.damaged:
                packet[rng.randrange(len(packet))] ^= rng.randrange(1, 256)
            copies = 0 if rng.random() < faults.lost else 1 + (rng.random() < faults.repeated)
            direction.packets.extend([(direction.free_at + self._latency, bytes(packet))] * copies)
