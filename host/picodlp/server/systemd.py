"""Tells systemd that the server is ready, and that it is still running."""

import os
import socket
import time

from picodlp_boards.text import writing


class Systemd:
    """sd_notify(3). Outside a unit it does nothing."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._period_s = int(os.environ.get("WATCHDOG_USEC") or 0) / 1e6 / 4  # four to a time-out
        self._next = 0.0

    def ready(self) -> None:
        self._send(b"READY=1")

    def feed_watchdog(self) -> None:
        if self._period_s and time.monotonic() >= self._next:
            self._next = time.monotonic() + self._period_s
            self._send(b"WATCHDOG=1")

    def _send(self, message: bytes) -> None:
        if self._address:
            abstract = self._address.startswith("@")
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, writing(self._address):
                sender.settimeout(1)
                sender.sendto(message, "\0" + self._address[1:] if abstract else self._address)
