"""What a selftest does and asks, in order. It does no I/O."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from picodlp_firmware.leds import COLORS
from picodlp_hal.codec import is_read
from picodlp_hal.controllers import driver_for
from picodlp_hal.controllers.base import PATTERNS
from picodlp_hal.tables import command_set

from ...links.calls import Fields
from .report import Found, Step

_LOW_SHARE = 0.1  # ours: of the board's LED range
# A read that takes any other field, such as an address or a length, is left out.
_REQUEST_VALUES = {
    "index": 0, "select": "dmd_device_id", "sensor": 1, "channel": 0, "pin": 0, "count": 8,
    "trigger": "trigger_out_2", "pattern_mode": "external", "sequence_type": "one_bit_mono",
    "exposure_time_us": 2000,
}  # fmt: skip
# The first reads whatever address was last set. The second is `read_display_size`, cut short.
_LEFT_OUT = ("read_register", "read_display_size_legacy")


class Question(NamedTuple):
    """On a board that matches our models, every answer is yes."""

    name: str
    text: str


PICTURE = Question("picture", "Does the wall show a steady black and white checkerboard?")
RED = Question("red", "Is the whole picture red?")
BLUE = Question("blue", "Is the whole picture blue?")
TOP = Question("top", "This is the board's own picture. Is its top edge at the top of the wall?")
LEFT = Question("left", "Is its left edge, where any text begins, on the left?")
FLIP = Question("flip", "Have left and right now changed places, and not top and bottom?")
CURTAIN = Question("curtain", "Has the picture gone dark?")


def safe_reads(part: str) -> Iterator[Step]:
    commands = command_set(part)
    for name in filter(is_read, commands.names()):
        wanted = [field.name for field in commands.find(name).request if field.name]
        if name not in _LEFT_OUT and all(key in _REQUEST_VALUES for key in wanted):
            yield Step(name, {key: _REQUEST_VALUES[key] for key in wanted})


def script(hello: Fields, found: Found) -> Iterator[Step | Question]:
    """For a board that is on. The reads come early, in case a control upsets the controller."""
    part, has = hello["controller"], set(hello["abilities"])
    least, most = found.led_range
    low = least + max(1, round(_LOW_SHARE * (most - least)))
    if "caic" in has:
        yield _set(caic=False)
    yield _set(leds=[min(low, most)] * 3)
    if "freeze" in has:
        yield _set(freeze=False)
    if "pattern" in has:
        yield from (_set(pattern="checkerboard", curtain=False), PICTURE)
    yield from safe_reads(part)
    if "pattern" in has:
        yield from (_set(pattern=name) for name in PATTERNS if name != "checkerboard")
        yield from (_set(pattern="solid", pattern_color="red"), RED)
        yield from (_set(pattern="solid", pattern_color="blue"), BLUE)
    yield from _orientation(has, part)
    for control, value, usual in (("keystone", 5, 0), ("labb", 0.5, 0), ("freeze", True, False)):
        if control in has:
            yield from (_set(**{control: value}), _set(**{control: usual}))
    if "look" in has and part != "DLPC2607":  # whose look cannot be read, and so not put back
        yield _set(look=0)
    yield from (_set(brightness=0), _set(brightness=_LOW_SHARE))
    if "curtain" in has:
        yield from (_set(curtain=True), CURTAIN)
    # These two come behind the curtain, since the video port may be showing a console.
    if "caic" in has and led_limit(part, found):
        # CAIC may raise the LEDs as far as their maximum, so that is lowered first.
        yield Step("write_" + driver_for(part).LED_LIMIT, dict.fromkeys(COLORS, min(low, most)))
        yield from (_set(caic=True), _set(caic=False))
    if "source" in has and hello["video"]["input"] != "none":
        yield _set(source="video")


def led_limit(part: str, found: Found) -> Fields | None:
    """The LED maximum that the board may be given back, or None if it was not read sensibly."""
    limit = found.rows.get(driver_for(part).LED_LIMIT, {})
    least, most = found.led_range
    codes = found.rows.get(driver_for(part).LED_CURRENT, {})
    if not all(limit.get(color, 0) >= max(least, codes.get(color, 0), 1) for color in COLORS):
        return None
    return {color: min(limit[color], most) for color in COLORS}


def _orientation(has: set[str], part: str) -> Iterator[Step | Question]:
    """Only the splash picture has a top and a left that a person can tell."""
    if "splash" in has:
        yield _set(splash=0)
    if "flips" in has:
        yield _set(flip_horizontal=False, flip_vertical=False)
        yield Step("read_" + driver_for(part).ORIENTATION)
        yield from (TOP, LEFT) if "splash" in has else ()
        yield _set(flip_horizontal=True)
        yield from (FLIP,) if "splash" in has else ()
        yield from (_set(flip_horizontal=False, flip_vertical=True), _set(flip_vertical=False))


def _set(**settings: Any) -> Step:
    return Step("configure", settings)
