"""The settings that `configure` takes, and the writes that they come to."""

from picodlp_hal.controllers.base import COLORS, PATTERNS
from picodlp_hal.errors import Failure, invalid
from picodlp_hal.fields import Array, Choice, Flag, Number

from ..leds import fields_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.fields import Layout
    from picodlp_hal.ports import Fields, Steps

    from ..leds import Leds

_BITS = (7, 0)  # these fields only vet values, so their places mean nothing
_ORDER = ("flips", "keystone", "look", "caic", "labb", "pattern", "splash", "source", "freeze")


def known_settings() -> "Layout":
    return (
        Number("brightness", 0, 16, 0, 1, scale=1000),
        Array("leds", 0, 16, 3),
        Flag("flip_horizontal", 0, 0),
        Flag("flip_vertical", 0, 0),
        Number("keystone", 0, 16, -40, 40, scale=256),
        Number("look", 0, 8, 0, 255),
        Flag("caic", 0, 0),
        Number("labb", 0, 8, 0, 1, scale=255),
        Choice("pattern", 0, _BITS, PATTERNS),
        Choice("pattern_color", 0, _BITS, COLORS),
        Number("splash", 0, 8, 0, 255),
        Choice("source", 0, _BITS, ("video", "pattern", "splash")),
        Flag("freeze", 0, 0),
        Flag("curtain", 0, 0),
    )


def check(settings: "Fields", controller: "Controller", leds: "Leds") -> None:
    """All that can be refused without the controller, and so with the projector off."""
    known = {field.name: field for field in known_settings()}
    for name, value in settings.items():
        if name not in known:
            raise invalid(f"there is no setting {name[:60]}")
        known[name].put(bytearray(6), value)
        if name in _ORDER and name not in controller.CONTROLS:
            raise Failure("unsupported", f"the {controller.part} has no {name} control")
    if "leds" in settings:
        leds.check(tuple(settings["leds"]), leds.cap, zero_is_off=True)
    if "pattern_color" in settings and "pattern" not in settings:
        raise invalid("pattern_color goes with pattern")
    if "brightness" in settings and "leds" in settings:
        raise invalid("give brightness or leds, not both")


def plan(settings: "Fields", controller: "Controller", leds: "Leds") -> "Steps[list[list[Write]]]":
    """Each checked setting's writes. A closing curtain goes first, and an opening one last."""
    groups: list[list[Write]] = []
    if "brightness" in settings or "leds" in settings:
        if "leds" in settings:
            codes = leds.for_colors(settings["leds"])
            lit = tuple(code > 0 for code in settings["leds"])
        else:
            codes = leds.for_brightness(settings["brightness"])
            lit = (settings["brightness"] > 0,) * 3
        if any(lit):
            groups.append([("write_" + controller.LED_CURRENT, fields_of(codes))])
        groups.append([("write_" + controller.LED_ENABLE, fields_of(lit))])
    values = dict(settings)
    flips = (settings.get("flip_horizontal"), settings.get("flip_vertical"))
    if flips != (None, None):
        values["flips"] = flips
    if "pattern" in settings:
        values["pattern"] = (settings["pattern"], settings.get("pattern_color", "white"))
    if values.get("source") == "pattern" and "pattern" in values and "splash" not in values:
        del values["source"]  # a DLPC8445V would change to its default pattern
    for control in _ORDER:
        if control in values:
            groups.append((yield from controller.plan(control, values[control])))
    closed = settings.get("curtain")
    if closed is not None:
        groups.insert(0 if closed else len(groups), [controller.curtain(closed)])
    return groups
