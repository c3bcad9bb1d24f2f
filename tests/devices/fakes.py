"""Devices that a test drives by hand."""

import queue
import socket
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np

from edats.core.channels import SignalKind, numbered_channels
from edats.devices.source import Block, Source, SourceInfo


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.002)
    return result


def read_blocks(source, count):
    """Blocks that hold at least `count` samples."""
    blocks = []

    def enough():
        while sum(len(block.samples) for block in blocks) < count:
            if not (block := source.read(0.05)):
                return False
            blocks.append(block)
        return True

    wait_until(enough)
    return blocks


def samples_of(blocks):
    return np.concatenate([block.samples for block in blocks])


class FedSource(Source):
    """Gives what it is fed. `channels` is a count of raw ones, or the channels themselves."""

    def __init__(self, channels=6, rates_hz=(1000.0,), *, name="Fed device", identity="", simulated=True):
        if isinstance(channels, int):
            channels = numbered_channels(channels, SignalKind.RAW)
        self.info = SourceInfo(name, identity, tuple(channels), tuple(rates_hz), simulated)
        self.rate_hz = None
        self.cues = []
        self.closed = False
        self._end = 0
        self._fed = queue.SimpleQueue()

    def feed(self, samples, lost_before=0):
        block = Block(self._end + lost_before, np.array(samples, np.float32))
        self._end = block.end_sample
        self._fed.put(block)

    def fail(self, error):
        """Raised by `read`, after what was fed before."""
        self._fed.put(error)

    def start(self, rate_hz):
        self.info.check_rate(rate_hz)
        self.rate_hz, self._end = rate_hz, 0

    def read(self, timeout):
        try:
            item = self._fed.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(item, Exception):
            raise item
        return item

    def stop(self):
        self.rate_hz = None

    def close(self):
        self.closed = True

    def cue(self, gesture, effort=1.0):
        self.cues.append((gesture, effort))


@contextmanager
def printing_board(line, rate_hz):
    """A pyserial URL at which `line(n)` is printed `rate_hz` times a second, to one client at a time."""
    closing = threading.Event()

    def serve():
        while not closing.is_set():
            with suppress(OSError), server.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                started, sent = time.monotonic(), 0
                while not closing.wait(0.005):
                    due = int((time.monotonic() - started) * rate_hz)
                    client.sendall("".join(map(line, range(sent, due))).encode())
                    sent = due

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.05)
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            closing.set()
            thread.join()
