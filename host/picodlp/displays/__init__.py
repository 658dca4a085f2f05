"""The screens that frames are drawn on, one module for each kind."""

import re
import sys
from typing import TYPE_CHECKING, Any

from picodlp_boards.errors import DeviceError, InputError, choose

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator

    from .base import Display


def check_name(name: str) -> tuple[str, str]:
    """The kind of display, and what follows its colon."""
    kind, _, detail = name.partition(":")
    kind = choose(kind, ("kms", "fbdev", "window", "null"), "display")
    if kind == "null":
        detail = choose(detail or "bgr888", ("bgr888", "xrgb8888", "yuv420"), "pixel format")
    if kind == "window" and not re.fullmatch(r"[0-9]{0,3}", detail):
        raise InputError(f"{name!r} names no monitor. Give a monitor's number, as in window:1.")
    return kind, detail


def open_display(
    name: tuple[str, str] | None, hello: dict[str, Any], sim: "Simulator | None"
) -> "Display":
    from . import memory, pixels

    video, size = hello["video"], (hello["picture"][0], hello["picture"][1])
    if video["input"] == "none":
        raise InputError(
            f"The {hello['board']} takes no video from the host: it has only a control link. "
            "Use `pattern` or `splash`, or its own microSD card.",
            "unsupported",
        )
    refresh_hz = video["refresh_mhz"] / 1000
    if name is None and hello["simulated"]:
        return memory.Simulated(size, refresh_hz, sim)
    kind, detail = name or check_name(video["display"])
    if (kind, detail) == ("null", "yuv420"):
        return memory.NullYuv(size)
    if kind == "null":
        return memory.Null(size, pixels.XRGB8888 if detail == "xrgb8888" else pixels.BGR888)
    if kind == "window":
        from .window import Window

        return Window(int(detail) if detail else None, size, refresh_hz, hello["simulated"])
    if sys.platform != "linux":
        raise DeviceError(f"The {kind} display needs Linux. On this system, give --display window.")
    from . import fbdev, kms

    if kind == "kms":
        return kms.Kms(detail, size, refresh_hz)
    return fbdev.Framebuffer(detail or "/dev/fb0", refresh_hz)
