"""The settings of `configure` as they now stand, from the controller's own replies."""

from collections.abc import Callable
from typing import Any

from picodlp_hal.controllers import dlpc2607, dlpc8445
from picodlp_hal.controllers.base import FLIP_BITS, PATTERNS, UPRIGHT
from picodlp_hal.errors import Failure
from picodlp_hal.tables import command_set

Settings = dict[str, Any]

_SOURCES = {
    "external_video": "video", "external_parallel": "video", "test_pattern": "pattern",
    "fpga_test_pattern": "pattern", "splash": "splash",
}  # fmt: skip
_DLPC8445_SOURCES = {0: "video", 1: "pattern", 2: "splash"}
_ORDER = (
    "source", "pattern", "pattern_color", "splash", "brightness", "leds", "flip_horizontal",
    "flip_vertical", "curtain", "freeze", "keystone", "look", "caic", "labb",
)  # fmt: skip


def settings_from(hello: dict[str, Any], picture: dict[str, Any] | None) -> Settings:
    """`configure` takes the result as it is. A setting that is not known is left out."""
    if not picture:
        return {}
    part, replies = hello["controller"], picture["replies"]
    settings: Settings = {"brightness": picture["brightness"]}
    if picture["brightness"] is None:
        settings["leds"] = picture["leds"]
    rows = {row: _decoded(part, row, bytes.fromhex(reply)) for row, reply in replies.items()}

    def field(row: str, name: str) -> Any:
        return (rows.get(row) or {}).get(name)

    if part == "DLPC8445V":
        settings |= _of_dlpc8445(field) | _dlpc8445_pattern(replies.get("tpg_colorbars", ""))
        orientation = "display_image_orientation_queued"
    else:
        settings |= _of_dlpc34xx(field)
        orientation = "image_orientation"
    if part == "DLPC2607":
        ours = {theirs: name for name, theirs in dlpc2607.PATTERN_NAMES.items()}
        pattern = ours.get(field("test_pattern", "pattern"), (None, None))
        settings["pattern"], settings["pattern_color"] = pattern
    upright = UPRIGHT.get(hello.get("upright_flips") or "", (False, False))
    for name, bit, is_set in zip(
        ("flip_horizontal", "flip_vertical"), FLIP_BITS, upright, strict=True
    ):
        if field(orientation, bit) is not None:
            settings[name] = field(orientation, bit) != is_set
    if settings["source"] != "pattern" or settings.get("pattern") not in PATTERNS:
        settings["pattern"] = settings["pattern_color"] = None
    if settings["source"] != "splash":
        settings["splash"] = None
    return {name: settings[name] for name in _ORDER if settings.get(name) is not None}


def _of_dlpc34xx(field: Callable[[str, str], Any]) -> Settings:
    pattern = field("test_pattern", "pattern") or field("fpga_test_pattern", "pattern")
    color = field("test_pattern", "foreground_color") or field("fpga_test_pattern", "color")
    strength = field("labb_control", "strength")
    labb = {"disabled": 0, "manual": strength and _shortest(strength / 255, 255)}
    pitch = field("keystone_pitch_angle", "pitch_degrees")
    method = field("led_output_control_method", "method")
    return {
        "source": _SOURCES.get(field("source_select", "source")),
        "pattern": str(pattern).removesuffix("_field").replace("_", "-"),
        "pattern_color": color,
        "splash": field("splash_select", "index"),
        "curtain": field("image_curtain", "enable"),
        "freeze": field("image_freeze", "enable"),
        "keystone": _keystone(field("keystone_control", "enable"), pitch),
        "look": field("look_select", "look"),
        "caic": {"manual": False, "automatic": True}.get(method),
        "labb": labb.get(field("labb_control", "mode")),
    }


def _of_dlpc8445(field: Callable[[str, str], Any]) -> Settings:
    pitch = field("keystone_angles_queued", "pitch")
    return {
        "source": _DLPC8445_SOURCES.get(field("input_source_status", "source")),
        "splash": field("splash_screen_select", "index"),
        "curtain": field("display_curtain", "enable"),
        "freeze": field("image_freeze", "enable"),
        "keystone": _keystone(field("keystone_enable_queued", "enable"), pitch),
        "look": field("system_look_index", "index"),
    }


def _dlpc8445_pattern(reply: str) -> Settings:
    """Its one read gives whichever pattern is set, so each pattern's row is tried on it."""
    packet = bytes.fromhex(reply)
    for name, (row, _) in dlpc8445.PATTERN_ROWS.items():
        if (found := _decoded("DLPC8445V", "tpg_" + row, packet)) is None:
            continue
        if name != "solid" or found["color"] == found["background"]:
            color = dict(enumerate(dlpc8445.PATTERN_COLORS)).get(found.get("color", -1))
            return {"pattern": name, "pattern_color": color}
    return {}


def _keystone(is_enabled: bool | None, pitch_degrees: float | None) -> float | None:
    if is_enabled is False:
        return 0
    return _shortest(pitch_degrees, 256) if is_enabled and pitch_degrees is not None else None


def _shortest(value: float, scale: int) -> float:
    """The number with the fewest decimals that is sent as the same code: 0.5, and not 0.502."""
    candidates = (round(value, decimals) for decimals in range(4))
    return next(each for each in candidates if round(each * scale) == round(value * scale))


def _decoded(part: str, row: str, reply: bytes) -> dict[str, Any] | None:
    """None if the reply is of another form of that command."""
    try:
        return command_set(part).decode("read_" + row, reply, {})
    except Failure:
        return None
