"""Collects the firmware's record of its I2C transfers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from picodlp_boards.errors import Error

from ...links.calls import Link

_COLLECT_S = 0.1  # ours: a Pico has room for about a second of its busiest traffic


@dataclass(frozen=True)
class Transfer:
    number: int
    time_ms: int
    address: int
    written: bytes
    read_length: int
    reply: bytes
    error: str


class Recording:
    def __init__(self, link: Link) -> None:
        self.transfers: list[Transfer] = []
        self.count = 0  # the lost ones too
        self.problem = ""  # why it has stopped early, if it has
        self._link = link

    @contextmanager
    def running(self, in_background: bool) -> Iterator[None]:
        """A real board's bus is busy while a person thinks, so a thread collects meanwhile."""
        ended = threading.Event()

        def keep_collecting() -> None:
            while not ended.wait(_COLLECT_S):
                self.collect()

        thread = threading.Thread(target=keep_collecting, daemon=True)
        try:
            self._take_page(on=True)
            if in_background:
                thread.start()
            yield
        finally:
            ended.set()
            if thread.is_alive():
                thread.join()
            self.collect()
            if not self.problem:
                with suppress(Error):  # it stops by itself when nobody collects
                    self._link.call("record", {"on": False})

    def collect(self) -> int:
        """Fetch all that is waiting. Returns the number that the next transfer will have."""
        while self._take_page():
            pass
        return self.count

    def _take_page(self, **params: bool) -> bool:
        """Returns whether there are more."""
        with self._link.calling:
            if self.problem:
                return False
            try:
                page = self._link.call("record", params)
            except Error as error:
                self.problem = str(error)
                return False
            if not page["on"] or page["first"] < self.count:
                self.problem = "The firmware restarted, or another selftest took over the record."
                return False
            self.count = page["first"]
            for line in page["lines"].split(";")[:-1]:
                with suppress(ValueError):  # one that cannot be read is counted as lost
                    self.transfers.append(_parse(self.count, line))
                self.count += 1
            return bool(page["more"])


def _parse(number: int, line: str) -> Transfer:
    time_ms, address, written, read_length, outcome = line.split(",")
    reply, _, error = outcome.partition("!")
    return Transfer(
        number,
        int(time_ms),
        int(address, 16),
        bytes.fromhex(written),
        int(read_length),
        bytes.fromhex(reply),
        error,
    )
