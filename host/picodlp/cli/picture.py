"""The commands that change what is projected."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from picodlp_boards.errors import DeviceError, InputError, nearest
from picodlp_boards.text import writing
from picodlp_hal.codec import is_read
from picodlp_hal.controllers.base import COLORS, PATTERNS

from ..codec import commands
from ..projector import Projector
from ..reference import describe_commands
from ..results import Flip
from . import options, output
from .options import reaches_projector
from .power import Opener, hold, hold_option, turn_on


def apply(open_projector: Opener, duration: float | None, **settings: Any) -> None:
    with open_projector() as projector:
        _, kept = _when_on(projector, lambda: projector.configure(**settings))
        status = projector.status()
        text = ", ".join(f"{key} = {value}" for key, value in settings.items())
        output.result(
            output.fields_of(status) | {"settings": settings}, f"Set and read back: {text}"
        )
        if not kept:
            hold(projector, duration)


def _when_on(projector: Projector, action: Callable[[], Any]) -> tuple[Any, bool]:
    """Try first, since the firmware refuses a bad request before it minds being off."""
    try:
        return action(), True
    except DeviceError as error:
        if error.name != "not-on":
            raise
    kept = turn_on(projector)
    return action(), kept


@click.command("play")
@click.argument("source")
@options.fitting_options
@click.option(
    "--fps", type=options.Positive(), help="Frames a second, in place of the source's own."
)
@click.option("--loop", is_flag=True, help="Start again at the end.")
@click.option("--every-frame", is_flag=True, help="Never drop a frame, however late.")
@options.duration_option("Stop after this long.")
@click.option(
    "--snapshot",
    type=options.OutputFile(),
    metavar="PNG",
    help="With --sim, save the last picture.",
)
@reaches_projector
def play_command(
    open_projector: Opener,
    source: str,
    size: tuple[int, int] | None,
    snapshot: Path | None,
    loop: bool,
    **how: Any,
) -> None:
    """Play a video, a picture, a folder of pictures, a URL, or - for standard input.

    It turns the projector on if it is off, and off again at the end. A still picture stays until
    Ctrl-C. Pictures with no timing of their own get one refresh each, unless --fps is given.
    """
    from PIL import Image

    from ..frames.player import report
    from ..frames.sources import open_source

    simulated = click.get_current_context().params["sim"]
    if snapshot and not simulated:
        raise InputError("Only the simulator can be photographed. Add --sim, or drop --snapshot.")
    shown, ends = 0, dict[str, Flip]()
    with open_source(source, size) as opened, open_projector() as projector:
        loop = loop or (opened.is_still and not simulated)
        with output.progress(
            "Playing", None if loop or how["duration"] else opened.count
        ) as advance:

            def count(flip: Flip) -> None:
                nonlocal shown
                advance(flip.index - ends.get("last", Flip(-1, 0)).index)
                shown, ends["last"] = shown + 1, flip
                ends.setdefault("first", flip)

            try:
                played = projector.play(opened, loop=loop, on_flip=count, **how)
            except KeyboardInterrupt:
                if not ends:
                    raise
                first, last = ends["first"], ends["last"]
                played = report(
                    shown, last.index + 1 - shown, first.time_s, last.time_s, last.time_s, None
                )
        if snapshot:
            with writing(snapshot):
                Image.fromarray(projector.sim.snapshot()).save(snapshot, "PNG")
    if played.warning:
        output.aside(f"Warning: {played.warning}")
    rate = f", at {played.rate_hz:.2f} a second" if played.rate_hz else ""
    output.result(
        played, f"Frames: {played.frames_shown} shown, {played.frames_dropped} dropped{rate}."
    )


@click.command("pattern", epilog=f"NAME is one of: {', '.join(PATTERNS)}.")
@click.argument(
    "name", shell_complete=lambda _c, _p, typed: [p for p in PATTERNS if p.startswith(typed)]
)
@click.option(
    "--color",
    type=click.Choice(COLORS, case_sensitive=False),
    default="white",
    show_default=True,
    help="Its foreground.",
)
@hold_option
@reaches_projector
def pattern_command(open_projector: Opener, name: str, color: str, duration: float | None) -> None:
    """Show one of the controller's test patterns."""
    apply(open_projector, duration, pattern=name, pattern_color=color)


@click.command("splash")
@click.argument("index", type=int, default=0)
@hold_option
@reaches_projector
def splash_command(open_projector: Opener, index: int, duration: float | None) -> None:
    """Show a picture from the controller's flash; the first is 0."""
    apply(open_projector, duration, splash=index)


@click.command("led")
@click.argument("levels", nargs=-1, required=True, metavar="BRIGHTNESS | RED GREEN BLUE")
@hold_option
@reaches_projector
def led_command(open_projector: Opener, levels: tuple[str, ...], duration: float | None) -> None:
    """Set the brightness (0.4 or 40%), or three LED codes within the board's range."""
    values = [options.value_of(level) for level in levels]
    if len(values) not in (1, 3):
        raise InputError(
            "Give one brightness, as in `led 40%`, or three codes, as in `led 200 200 150`."
        )
    apply(
        open_projector,
        duration,
        **({"leds": values} if len(values) == 3 else {"brightness": values[0]}),
    )


@click.command("set")
@click.argument("settings", nargs=-1, required=True, metavar="NAME=VALUE...")
@hold_option
@reaches_projector
def set_command(open_projector: Opener, settings: tuple[str, ...], duration: float | None) -> None:
    """Change picture settings, and read each back.

    \b
    brightness=0.4     leds=200,200,150       source=video|pattern|splash
    pattern=grid       pattern_color=red      splash=0
    curtain=on         flip_horizontal=on     keystone=-10 (degrees)
    freeze=on          flip_vertical=on       look=1
    caic=on            labb=0.5
    """
    given = options.pairs(settings, "brightness=0.4")
    apply(
        open_projector,
        duration,
        **{key.replace("-", "_"): options.value_of(v) for key, v in given.items()},
    )


@click.command("send")
@click.argument("name")
@click.argument("fields", nargs=-1, metavar="[FIELD=VALUE]...")
@hold_option
@reaches_projector
def send_command(
    open_projector: Opener, name: str, fields: tuple[str, ...], duration: float | None
) -> None:
    """Run one of the controller's commands, through the supervisor's guards.

    `picodlp commands` lists them.
    """
    given = options.pairs(fields, "enable=true")
    values = {key: text if key == "data" else options.value_of(text) for key, text in given.items()}
    with open_projector() as projector:
        if is_read(name):
            reply, kept = _read(projector, name, values), True
        else:
            reply, kept = _when_on(projector, lambda: projector.send(name, **values))
        lines = [
            f"{key} = {value.hex() if isinstance(value, bytes) else value}"
            for key, value in reply.items()
        ]
        output.result(reply, "\n".join(lines) or f"{name}: done")
        if not kept:
            hold(projector, duration)


def _read(projector: Projector, name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Looking leaves things as they were, so a projector that was off is off again after."""
    try:
        return projector.send(name, **fields)
    except DeviceError as error:
        if error.name != "not-on":
            raise
    projector.on()
    return projector.send(name, **fields)


@click.command("commands")
@click.argument("word", default="")
@click.option(
    "--controller", metavar="PART", help="A part, such as DLPC3436. [default: the board's]"
)
@reaches_projector
def commands_command(open_projector: Opener, word: str, controller: str | None) -> None:
    """List a controller's commands with their fields and ranges, or those that have WORD."""
    known = commands(controller or _controller(open_projector))
    found = [
        each
        for each in describe_commands(known.part)
        if word.lower().replace("-", "_") in str(each).lower()
    ]
    if not found:
        raise InputError(
            f"No {known.part} command has {word!r} in it. {nearest(word, known.names())[:200]}"
        )
    lines = [
        f"{known.part} commands"
        + (f" (layouts assumed from the {known.assumed_from})" if known.assumed_from else "")
    ]
    for each in found:
        lines.append(
            f"\n{each.name} "
            f"(0x{each.opcode:02X}){'' if each.allowed else ': never sent, as it is not marked safe'}"
        )
        lines += [f"  {name}: {allowed}" for name, allowed in each.fields.items()]
        lines += [f"  gives {', '.join(each.reply)}"] if each.reply else []
    output.result(
        {"controller": known.part, "assumed_from": known.assumed_from, "commands": found},
        "\n".join(lines),
    )


def _controller(open_projector: Opener) -> str:
    """From the board file where there is one, so that a list needs no hardware."""
    from picodlp_boards.files import load_board

    given = click.get_current_context().params
    board = given["board"] or os.environ.get("PICODLP_BOARD")
    if board and not given["target"]:
        return load_board(board).controller.part
    try:
        with open_projector() as projector:
            return projector.status().controller
    except InputError as error:
        raise InputError(
            "Say whose commands: give --controller DLPC3436, or --board NAME."
        ) from error
