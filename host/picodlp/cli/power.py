"""on, off, clear, and the commands that look."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import click

from picodlp_boards.errors import DeviceError, InputError

from ..projector.projector import Projector
from ..projector.results import Status
from . import options, output, streams
from .options import duration_option, reaches_projector
from .status_text import describe, describe_events

T = TypeVar("T")
Opener = Callable[[], Projector]

_LOOK_S = 0.25

hold_option = duration_option(
    "With nothing else to stay in charge, hold this long. [default: until Ctrl-C]"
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
    output.aside("Holding it on. Ctrl-C parks; to leave it on instead, run `picodlp serve`.")
    end = time.monotonic() + (duration or math.inf)
    with suppress(KeyboardInterrupt):
        while (left_s := end - time.monotonic()) > 0:
            time.sleep(min(left_s, _LOOK_S))
            status = projector.status()
            if status.fault and status.state == "fault":
                raise DeviceError(status.fault.message, status.fault.name)
            if status.state == "off":  # this process was held up, and its heartbeat with it
                return


def show_status(status: Status) -> None:
    output.result(status, describe(status))


@click.command("on")
@hold_option
@reaches_projector
def on_command(open_projector: Opener, duration: float | None) -> None:
    """Turn the projector on.

    It stays on under a server, a microcontroller or an evaluation board. Otherwise this command
    holds it on, and parks it at Ctrl-C.
    """
    options.warn_of_board()
    with open_projector() as projector:
        kept = turn_on(projector)
        show_status(projector.status())
        if not kept:
            hold(projector, duration)


@click.command("off")
@reaches_projector
def off_command(open_projector: Opener) -> None:
    """Park the mirrors and take the rails down.

    An evaluation board runs its own rails. It is darkened, and only a DLPDLCR2000EVM is parked.
    """
    with open_projector() as projector:
        projector.off()
        show_status(projector.status())


@click.command("clear")
@reaches_projector
def clear_command(open_projector: Opener) -> None:
    """Acknowledge a fault, so that the projector may start again."""
    with open_projector() as projector:
        projector.clear()
        show_status(projector.status())


@click.command("status")
@reaches_projector
def status_command(open_projector: Opener) -> None:
    """Show the state, temperatures, rails and protections."""
    with open_projector() as projector:
        show_status(projector.status())


@click.command("log")
@reaches_projector
def log_command(open_projector: Opener) -> None:
    """Show the supervisor's recent events."""
    with open_projector() as projector:
        status, events = projector.status(), projector.events()
    output.result(output.fields_of(status) | {"events": events}, describe_events(events))


@click.command("watch")
@duration_option("Stop after this long. [default: at Ctrl-C]")
@reaches_projector
def watch_command(open_projector: Opener, duration: float | None) -> None:
    """Keep the status and recent events on the screen.

    With --json, the last of them is printed at the end.
    """
    simulated = options.given("sim")
    with open_projector() as projector:
        status, events = projector.status(), projector.events()
        with suppress(KeyboardInterrupt), output.live() as show:
            end = time.monotonic() + (duration or math.inf)  # getting here may have taken longer
            while time.monotonic() < end and not streams.reader_has_gone():
                text = f"{describe(status)}\n\n{describe_events(events[-8:])}\n"
                show(text, news=(status.state, events[-1:]))
                time.sleep(_LOOK_S)
                if simulated:
                    projector.sim.advance(_LOOK_S)
                status, events = projector.status(), projector.events()
    output.result(output.fields_of(status) | {"events": events}, "")
