"""on, off, clear, status, log and watch: change the projector's state, and show it."""

import math
import time
from contextlib import suppress

import click

from ..projector.results import Status
from . import options, output, streams
from .holding import LOOK_S, hold, hold_option, turn_on
from .options import Opener, duration_option, reaches_projector
from .status_text import describe, describe_events


def show_status(status: Status) -> None:
    output.result(status, describe(status))


@click.command("on")
@hold_option
@reaches_projector
def on_command(open_projector: Opener, duration: float | None) -> None:
    """Turn the projector on.

    With a server, a Pico or one of TI's evaluation boards, the command returns and the projector
    stays on. Otherwise the command keeps running to supervise the projector, and turns it off at
    Ctrl-C.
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
    """Turn the projector off safely.

    It parks the mirrors, and then switches the DMD's supply rails off in order. An evaluation board
    switches its own rails, so there this only turns the LEDs off. The DLPDLCR2000EVM is also
    parked.
    """
    with open_projector() as projector:
        projector.off()
        show_status(projector.status())


@click.command("clear")
@reaches_projector
def clear_command(open_projector: Opener) -> None:
    """Acknowledge a fault, so that the projector can start again."""
    with open_projector() as projector:
        projector.clear()
        show_status(projector.status())


@click.command("status")
@reaches_projector
def status_command(open_projector: Opener) -> None:
    """Show the state, temperatures, voltages and protections."""
    with open_projector() as projector:
        show_status(projector.status())


@click.command("log")
@reaches_projector
def log_command(open_projector: Opener) -> None:
    """Show the firmware's last 32 events."""
    with open_projector() as projector:
        status, events = projector.status(), projector.events()
    output.result(output.fields_of(status) | {"events": events}, describe_events(events))


@click.command("watch")
@duration_option("Stop after this many seconds. [default: run until Ctrl-C]")
@reaches_projector
def watch_command(open_projector: Opener, duration: float | None) -> None:
    """Show the status and recent events, and keep them up to date.

    With --json, it prints the last status and events when it ends.
    """
    simulated = options.given("sim")
    with open_projector() as projector:
        status, events = projector.status(), projector.events()
        with suppress(KeyboardInterrupt), output.live() as show:
            end = time.monotonic() + (duration or math.inf)  # getting here may have taken longer
            while time.monotonic() < end and not streams.reader_has_gone():
                text = f"{describe(status)}\n\n{describe_events(events[-8:])}\n"
                show(text, news=(status.state, events[-1:]))
                time.sleep(LOOK_S)
                if simulated:
                    projector.sim.advance(LOOK_S)
                status, events = projector.status(), projector.events()
    output.result(output.fields_of(status) | {"events": events}, "")
