"""What `main.py` runs on a microcontroller."""

import os

from picodlp_hal.backends.pico import Pico, UsbSerial
from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from . import loop, stored
from .service import Service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config

_WATCHDOG_MS = 2000  # ours: four of the loop's longest waits
_LAST_REPLY_US = 200_000
_MAINTENANCE_MARK = "picodlp_maintenance"


def main() -> None:
    if _MAINTENANCE_MARK in os.listdir():
        os.remove(_MAINTENANCE_MARK)  # the next reset runs the firmware again
        return
    platform, stream = Pico(), UsbSerial()
    try:
        if _serve(platform, stream):
            _restart_into_repl(platform, stream)
    finally:
        platform.allow_ctrl_c()


def _serve(platform: Pico, stream: UsbSerial) -> bool:
    """Returns whether maintenance was asked for."""
    try:
        config = stored.load()
        service = Service(config, platform)
    except Failure as failure:
        return loop.explain(failure, stream)
    feed = platform.start_watchdog(_WATCHDOG_MS) if _may_reset(config) else lambda: None
    loop.run(service, stream, feed)
    return service.in_maintenance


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
