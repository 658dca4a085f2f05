"""What a server needs from its machine: a private socket, and systemd's ear."""

import os
import socket
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.text import writing

from .links.unix import dial, who_listens


@contextmanager
def listening(path: Path) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as listener:
        with writing(path):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _remove_stale(path)
            mask = os.umask(0o177)  # so that it is never open to others, even for an instant
            try:
                listener.bind(str(path))
            finally:
                os.umask(mask)
        try:
            listener.listen(socket.SOMAXCONN)
            yield listener
        finally:
            path.unlink(missing_ok=True)


def _remove_stale(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(path.lstat().st_mode):
        raise InputError(f"{path} exists and is not a socket. Give --socket another path.")
    try:
        with dial(path) as connection:
            holder = who_listens(connection)
    except ConnectionRefusedError:
        path.unlink()
    else:
        raise DeviceError(f"{holder} is already serving at {path}. Use that, or stop it first.")


class Systemd:
    """sd_notify(3). Outside a unit it does nothing."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        self._period_s = int(os.environ.get("WATCHDOG_USEC") or 0) / 4e6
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
