"""Turns the projector on for a command, and keeps it on if nothing else would supervise it."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from picodlp_boards.errors import DeviceError, InputError

from ..projector.projector import Projector
from . import output
from .options import duration_option

T = TypeVar("T")

LOOK_S = 0.25  # ours: how often a command that keeps running asks for the status

hold_option = duration_option(
    "If this command has to keep running to supervise the projector, stop after this many "
    "seconds. [default: run until Ctrl-C]"
)


def turn_on(projector: Projector, keep: bool = True) -> bool:
    """Returns whether it will stay on after this command."""
    try:
        projector.on(keep)
    except InputError:  # nothing would stay in charge
        projector.on()
        return False
    return keep


def when_on(projector: Projector, action: Callable[[], T], keep: bool = True) -> tuple[T, bool]:
    """Do it, turning the projector on if need be. Returns its result and whether it stays on.

    It is tried first, so that a bad request is refused before anything is lit.
    """
    try:
        return action(), True
    except DeviceError as error:
        if error.name != "not-on":
            raise
    kept = turn_on(projector, keep)
    return action(), kept


def hold(projector: Projector, duration: float | None) -> None:
    """This command is all that protects the board, so it stays until it is told to park."""
    output.aside(
        "This command keeps the projector on until Ctrl-C, which turns it off safely. To leave "
        "it on between commands, run `picodlp serve`."
    )
    end = time.monotonic() + (duration or math.inf)
    with suppress(KeyboardInterrupt):
        while (left_s := end - time.monotonic()) > 0:
            time.sleep(min(left_s, LOOK_S))
            status = projector.status()
            if status.fault and status.state == "fault":
                raise DeviceError(status.fault.message, status.fault.name)
            if status.state == "off":  # this process was held up, and its heartbeat with it
                return
