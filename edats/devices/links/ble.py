"""Bytes over Bluetooth Low Energy, by the Nordic UART service."""

from contextlib import ExitStack

from edats.core.errors import DeviceError
from edats.core.progress import Progress, no_progress
from edats.devices.links.base import Link
from edats.devices.links.gatt import GattDevice

UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_DEVICE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
FROM_DEVICE = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"


class BleLink(Link):
    def __init__(self, address: str, progress: Progress = no_progress) -> None:
        self.name = f"ble:{address}"
        self._device = device = GattDevice(address, progress)
        with ExitStack() as on_failure:
            on_failure.callback(device.close)
            if not device.offers(TO_DEVICE, FROM_DEVICE):
                raise DeviceError(
                    f"{device.name} is no controller: it lacks the Nordic UART service. Choose another."
                )
            device.subscribe([FROM_DEVICE])
            on_failure.pop_all()

    def read(self, timeout: float) -> bytes:
        return b"".join(data for _, data in self._device.receive(timeout))

    def write(self, data: bytes) -> None:
        # Unacknowledged writes are several times as fast, and the protocol has its own replies.
        self._device.write(TO_DEVICE, data, acknowledged=False)

    def authorize(self) -> None:
        self._device.pair()

    def close(self) -> None:
        self._device.close()
