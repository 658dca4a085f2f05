"""The base class of every wire: something that carries bytes to a firmware and back."""

import time

from picodlp_boards.errors import DeviceError

# Ours. A request may wait for the controller to reboot; the rest wait for a stuck bus at most.
SLOW_CALL_S, CALL_S = 30, 6


class Wire:
    name: str
    stays_in_charge = True  # the firmware runs on when this closes
    hello_s: float = CALL_S

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, timeout_s: float) -> bytes:
        """What arrives within the time. Raises `DeviceError` if the other end has gone."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def fileno(self) -> int:
        raise NotImplementedError

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def silence(self) -> DeviceError:
        return DeviceError(f"{self.name} does not answer. It may have hung: restart it.")
