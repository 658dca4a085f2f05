"""Loading pygame-ce, reaching the desktop through it, and choosing one of its monitors."""

import os
from typing import NamedTuple

from picodlp_boards.errors import DeviceError, InputError

_SETTINGS = {
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",  # its greeting would spoil --json
    "SDL_NO_SIGNAL_HANDLERS": "1",
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",  # or Windows reports and draws scaled sizes
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",  # people go on working on the other monitor
    "SDL_VIDEO_MAC_FULLSCREEN_SPACES": "0",  # a Space slides in after the first frames are gone
}
_INVISIBLE_DRIVERS = ("dummy", "evdev", "offscreen")

for _name, _value in _SETTINGS.items():
    os.environ.setdefault(_name, _value)
try:
    import pygame as pygame
    from pygame import Window as SdlWindow
    from pygame._sdl2.video import Renderer, Texture
except ImportError as error:
    raise InputError(
        f"The window display needs pygame-ce ({error}). Run `pip install 'picodlp[window]'`. "
        "If plain pygame is installed, remove it first, because the two share a name."
    ) from error

__all__ = ["Monitor", "Renderer", "SdlWindow", "Texture", "choose_monitor", "monitors", "pygame"]


class Monitor(NamedTuple):
    number: int
    size: tuple[int, int]
    refresh_hz: int  # 0 if the desktop does not know

    def __str__(self) -> str:
        rate = f" at {self.refresh_hz} Hz" if self.refresh_hz else ""
        return f"window:{self.number} is {self.size[0]}x{self.size[1]}{rate}"


def monitors() -> list[Monitor]:
    pygame.display.init()
    # With no desktop, SDL falls back in silence to a driver that shows nothing.
    if pygame.display.get_driver() in _INVISIBLE_DRIVERS and not os.environ.get("SDL_VIDEODRIVER"):
        raise DeviceError(
            "There is no desktop to open a window on. Over ssh, set DISPLAY or WAYLAND_DISPLAY as "
            "the desktop's own terminal has it. If no desktop is running, give --display kms."
        )
    sizes, rates = pygame.display.get_desktop_sizes(), pygame.display.get_desktop_refresh_rates()
    return [Monitor(number, size, rates[number]) for number, size in enumerate(sizes)]


def choose_monitor(found: list[Monitor], number: int | None, size: tuple[int, int]) -> Monitor:
    listed = f"The monitors: {'; '.join(map(str, found))}."
    if number is not None:
        if number >= len(found):
            raise DeviceError(f"There is no monitor {number}. {listed} Check the cable.")
        return found[number]
    # A laptop's own screen may have the projector's size too, so never guess between two.
    fitting = [monitor for monitor in found if monitor.size == size]
    if len(fitting) > 1:
        choices = " or ".join(f"--display window:{monitor.number}" for monitor in fitting)
        raise DeviceError(f"More than one monitor could be the projector. {listed} Give {choices}.")
    if not fitting:
        raise DeviceError(
            f"No monitor has the projector's size, {size[0]}x{size[1]}. {listed} In the desktop's "
            "display settings, extend the desktop to the projector, at that size and a scale of "
            "100 %. Or name a monitor with --display window:N."
        )
    return fitting[0]
