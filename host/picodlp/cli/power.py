"""on, off, clear, and the commands that look."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import click

from picodlp_boards.errors import DeviceError, InputError

from ..projector import Projector
from ..results import Event, Status
from . import output
from .options import duration_option, reaches_projector

Opener = Callable[[], Projector]

_LOOK_S = 0.25

hold_option = duration_option(
    "With nothing else to stay in charge, hold this long. [default: until Ctrl-C]"
)


def turn_on(projector: Projector) -> bool:
    """Returns whether it will stay on after this command."""
    try:
        projector.on(keep=True)
    except InputError:
        projector.on()
        return False
    return True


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
    with open_projector() as projector:
        kept = turn_on(projector)
        show_status(projector.status())
        if not kept:
            hold(projector, duration)


@click.command("off")
@reaches_projector
def off_command(open_projector: Opener) -> None:
    """Park the mirrors and take the rails down.

    An evaluation board cannot be parked, so it is only darkened.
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
    output.result(output.fields_of(status) | {"events": events}, "\n".join(map(_event, events)))


@click.command("watch")
@duration_option("Stop after this long. [default: at Ctrl-C]")
@reaches_projector
def watch_command(open_projector: Opener, duration: float | None) -> None:
    """Keep the status and recent events on the screen.

    With --json, the last of them is printed at the end.
    """
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from picodlp_boards.text import printable

    console, end = Console(stderr=output.wants_json()), time.monotonic() + (duration or math.inf)
    with open_projector() as projector:
        status, events, last = projector.status(), projector.events(), None
        with (
            suppress(KeyboardInterrupt),
            Live(console=console, auto_refresh=False, transient=True) as live,
        ):
            while time.monotonic() < end:
                text = "\n".join([describe(status), "", *map(_event, events[-8:])])
                if console.is_terminal:
                    live.update(Text(printable(text)), refresh=True)
                elif last != (last := (status.state, events[-1:])):  # a log gets only the changes
                    (output.aside if output.wants_json() else output.say)(text + "\n")
                time.sleep(_LOOK_S)
                if click.get_current_context().params["sim"]:
                    projector.sim.advance(_LOOK_S)
                status, events = projector.status(), projector.events()
    output.result(
        output.fields_of(status) | {"events": events},
        describe(status) if console.is_terminal else "",
    )


def describe(status: Status) -> str:
    heat, pmic, by_level = status.temperatures, status.pmic, dict[str, list[str]]()
    for name, level in status.protections.items():
        by_level.setdefault(level, []).append(name)
    readings = [
        heat.array_c is not None and f"array {heat.array_c:.1f} °C",
        heat.sensor_c is not None
        and f"sensor {heat.sensor_c:.1f} °C" + " (DMD diode, uncalibrated)" * heat.uncalibrated,
        heat.thermistor_c is not None and f"thermistor {heat.thermistor_c:.1f} °C",
        heat.dmd_diode_raw is not None and f"controller's diode reading {heat.dmd_diode_raw} (raw)",
    ]
    leds = "red {}, green {}, blue {}".format(*status.leds) if status.leds else "dark"
    rows = [
        (
            "board",
            f"{status.board} ({status.dmd}, {status.controller}{', simulated' * status.simulated})",
        ),
        ("state", status.state),
        ("fault", status.fault and status.fault.message),
        *(("warning", warning.message) for warning in status.warnings),
        ("errors", ", ".join(status.errors)),
        ("temperature", ", ".join(reading for reading in readings if reading) or "no reading"),
        (
            "rails",
            ", ".join(
                f"{rail.upper()} {v:.2f} V" for rail, v in sorted((status.rails_v or {}).items())
            ),
        ),
        (
            "LEDs",
            f"{leds} (range {status.led_range[0]} to "
            f"{status.led_range[1]}){', dimmed for heat' * status.dimmed}",
        ),
        (
            "LED current",
            pmic and pmic.led_ma and status.leds and "{}, {} and {} mA".format(*pmic.led_ma),
        ),
        (
            "PMIC",
            pmic
            and ", ".join(
                filter(None, [pmic.part, pmic.found and f"answers as {pmic.found}", *pmic.faults])
            ),
        ),
        (
            "firmware",
            status.identity
            and (
                f"{status.controller} {status.identity['firmware']}, "
                f"DMD ID {status.identity['dmd_id']}"
            ),
        ),
        *(
            ("protection", f"{level}: {', '.join(names)}")
            for level, names in sorted(by_level.items())
        ),
    ]
    return "\n".join(f"{name:<12}{value}" for name, value in rows if value)


def _event(event: Event) -> str:
    return f"{event.time_s:10.3f} s  {event.name}  {event.detail}".rstrip()
