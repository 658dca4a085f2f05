"""What `main.py` runs on a microcontroller."""

import gc
import io
import os
import sys

from picodlp_hal.backends.pico import Pico
from picodlp_hal.backends.pico_usb import UsbSerial
from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from . import loop, stored
from .service import Service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config

# Ours.
_WATCHDOG_MS = 2000  # four of the loop's longest waits
_LAST_REPLY_US = 200_000
_MOST_GARBAGE_BYTES = 45_000  # well under the 70 KiB that is kept free, which is in small blocks
_MAINTENANCE_MARK = "picodlp_maintenance"


class Collector:
    """Collects garbage between two pieces of work, so that a collection never lengthens one.

    It adds up estimates, since asking how much of the heap is free takes a Pico 8 ms.
    """

    def __init__(self) -> None:
        self._garbage_bytes = 0

    def after_work(self, garbage_bytes: int) -> None:
        self._garbage_bytes += garbage_bytes
        if self._garbage_bytes > _MOST_GARBAGE_BYTES:
            self._garbage_bytes = 0
            gc.collect()


def main() -> None:
    platform = Pico()
    if _MAINTENANCE_MARK in os.listdir():
        os.remove(_MAINTENANCE_MARK)  # the next reset runs the firmware again
        if platform.has_reset_itself():  # after a loss of power, no deploy is waiting
            return
    stream = UsbSerial()
    try:
        if _serve(platform, stream):
            _restart_into_repl(platform, stream)
    finally:
        platform.allow_ctrl_c()


def _serve(platform: Pico, stream: UsbSerial) -> bool:
    """Returns whether maintenance was asked for. After a bug it starts again, and says why."""
    bug = None
    while True:
        try:
            config = stored.load()
            service = Service(config, platform)
        except Exception as error:  # noqa: BLE001 (every request is answered with it)
            return loop.explain(error if isinstance(error, Failure) else _as_fault(error), stream)
        if bug:
            service.supervisor.trip(bug)
        feed = platform.start_watchdog(_WATCHDOG_MS) if _may_reset(config) else lambda: None
        try:
            loop.run(service, stream, feed, Collector().after_work)
            return service.in_maintenance
        except Exception as error:  # noqa: BLE001 (it is latched as a fault)
            del service  # the heap may be full
            bug = _as_fault(error)


def _as_fault(error: Exception) -> Failure:
    """The exception, and the line that raised it."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    place, what = ([""] + text.getvalue().strip().split("\n"))[-2:]
    return Failure("firmware-error", f"{what[:150]} ({place.strip()})")


def _may_reset(config: "Config") -> bool:
    """A reset drops every pin at once, which on discrete rails only the circuit can make safe."""
    return bool(config["power"]["kind"] != "discrete" or config["power"]["falls_in_order"])


def _restart_into_repl(platform: Pico, stream: UsbSerial) -> None:
    """Only a reset stops the watchdog. The board is down by now, so flash may be written."""
    with open(_MAINTENANCE_MARK, "w"):
        pass
    timer = Timer(platform, _LAST_REPLY_US)
    while timer.left_us():
        stream.read(timer.left_us())
    platform.reset()
