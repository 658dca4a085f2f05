"""pattern, splash, led and set: the controller's own pictures, and its settings."""

from typing import Any

import click

from picodlp_boards.errors import InputError
from picodlp_hal.controllers.base import COLORS, PATTERNS

from . import options, output
from .holding import hold, hold_option, when_on
from .options import Opener, reaches_projector
from .values import pairs, value_of


def apply(open_projector: Opener, duration: float | None, settings: dict[str, Any]) -> None:
    with open_projector() as projector:
        _, kept = when_on(projector, lambda: projector.configure(**settings))
        status = projector.status()
        text = ", ".join(f"{key} = {value}" for key, value in settings.items())
        data = output.fields_of(status) | {"settings": settings}
        is_unread = "splash" in settings and "splash" not in status.settings  # on a DLPC2607
        output.result(data, f"{'Set' if is_unread else 'Set and read back'}: {text}")
        if not kept:
            hold(projector, duration)


@click.command("pattern", epilog=f"NAME is one of: {', '.join(PATTERNS)}.")
@click.argument("name", shell_complete=options.completing(PATTERNS))
@click.option(
    "--color",
    type=click.Choice(COLORS, case_sensitive=False),
    default="white",
    show_default=True,
    help="The pattern's foreground colour.",
)
@hold_option
@reaches_projector
def pattern_command(open_projector: Opener, name: str, color: str, duration: float | None) -> None:
    """Show one of the controller's built-in test patterns."""
    apply(open_projector, duration, {"pattern": name, "pattern_color": color})


@click.command("splash")
@click.argument("index", type=int, default=0)
@hold_option
@reaches_projector
def splash_command(open_projector: Opener, index: int, duration: float | None) -> None:
    """Show a picture that is stored in the controller's flash.

    INDEX counts from 0, which is the default.
    """
    apply(open_projector, duration, {"splash": index})


@click.command("led")
@click.argument("levels", nargs=-1, required=True, metavar="BRIGHTNESS | RED GREEN BLUE")
@hold_option
@reaches_projector
def led_command(open_projector: Opener, levels: tuple[str, ...], duration: float | None) -> None:
    """Set the brightness, or each LED's current.

    Give one brightness, such as 0.4 or 40%, or three LED current codes. The codes must be within
    the board's range, which `picodlp status` shows. A code of 0 switches that LED off, so `led 0
    400 0` is green alone.
    """
    values = [value_of(level) for level in levels]
    if len(values) not in (1, 3):
        raise InputError(
            "Give one brightness, as in `led 40%`, or three codes, as in `led 200 200 150`."
        )
    settings = {"leds": values} if len(values) == 3 else {"brightness": values[0]}
    apply(open_projector, duration, settings)


@click.command("set")
@click.argument("settings", nargs=-1, required=True, metavar="NAME=VALUE...")
@hold_option
@reaches_projector
def set_command(open_projector: Opener, settings: tuple[str, ...], duration: float | None) -> None:
    """Change picture settings, and check that each took effect.

    `curtain` shows black, and `look` chooses a colour preset. `caic` adapts the LED currents to the
    picture, and `labb` brightens its dark areas. Here is an example of each setting:

    \b
    brightness=0.4     leds=200,200,150       source=video|pattern|splash
    pattern=grid       pattern_color=red      splash=0
    curtain=on         flip_horizontal=on     keystone=-10 (degrees)
    freeze=on          flip_vertical=on       look=1
    caic=on            labb=0.5
    """
    given = pairs(settings, "brightness=0.4")
    values = {key.replace("-", "_"): value_of(text) for key, text in given.items()}
    apply(open_projector, duration, values)
