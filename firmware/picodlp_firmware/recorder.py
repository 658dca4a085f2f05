"""A record of every I2C transfer, which a host collects a page at a time.

It is loaded only when a host asks for a record. docs/protocol.md gives the form of its lines.
"""

import sys

from picodlp_hal.errors import BusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Fields, I2c

    from .events import Events

# Ours. A page fits on the link's line, with the longest transfer at its end.
_PAGE_BYTES = 512
_MOST_PAGES = 12 if sys.implementation.name == "micropython" else 512
_ABANDONED_MS = 60_000  # a host that has not collected for this long was probably killed


class Recorder:
    """It takes the place of the port's `transfer`, so it costs nothing before or after."""

    def __init__(self, bus: "I2c", events: "Events") -> None:
        self._bus = bus
        self._events = events
        self._count = 0
        self._pages: list[tuple[int, bytearray]] = []  # each with the number of its first line
        self._collected_ms = events.uptime_ms()
        self._is_on = True
        self._real_transfer = bus.transfer
        bus.transfer = self._transfer  # type: ignore[method-assign]

    def collect(self) -> "Fields":
        """The oldest page. If its `first` skips some numbers, those transfers were lost."""
        self._collected_ms = self._events.uptime_ms()
        first, lines = self._pages.pop(0) if self._pages else (self._count, b"")
        more = bool(self._pages)
        return {"on": self._is_on, "first": first, "lines": str(lines, "ascii"), "more": more}

    def stop(self) -> None:
        if self._is_on:
            self._is_on, self._pages = False, []
            self._bus.transfer = self._real_transfer  # type: ignore[method-assign]

    def _transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        try:
            reply = self._real_transfer(address, data, read_length)
        except BusError as error:
            self._note(address, data, read_length, "!" + error.name)
            raise
        self._note(address, data, read_length, _hex(reply))
        return reply

    def _note(self, address: int, data: bytes, read_length: int, outcome: str) -> None:
        now_ms, pages = self._events.uptime_ms(), self._pages
        if now_ms - self._collected_ms > _ABANDONED_MS:
            self.stop()
            return
        if not pages or len(pages[-1][1]) >= _PAGE_BYTES:
            if len(pages) == _MOST_PAGES:
                pages.pop(0)
            pages.append((self._count, bytearray()))
        line = f"{now_ms},{address:02x},{_hex(data)},{read_length},{outcome};"
        pages[-1][1].extend(line.encode())
        self._count += 1


def _hex(data: bytes) -> str:
    return data.hex() if data else ""  # for no bytes, the Pico's build gives b"" and not text
