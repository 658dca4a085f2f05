"""What the simulated controller would put on the wall."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.world import World
from .patterns import levels

Rgb = NDArray[np.uint8]
Frame = Rgb | Callable[[], Rgb] | None  # a function, if the pixels are slow to work out

_GAMMA = 2.2  # the controllers' usual curve, as the DMD data sheets give it
_DPI_BITS = 6  # RGB666 leaves the two low bits of each colour unwired
_COLORS = {
    "white": (1, 1, 1), "yellow": (1, 1, 0), "cyan": (0, 1, 1), "green": (0, 1, 0),
    "magenta": (1, 0, 1), "red": (1, 0, 0), "blue": (0, 0, 1), "black": (0, 0, 0),
}  # fmt: skip


class Screen:
    def __init__(self, world: World) -> None:
        self._world = world
        self._width, self._height = world.config["dmd"]["picture"]
        self._latest: Frame = None
        self._held: tuple[int, Rgb | None] = (0, None)  # which freeze, and the frame that it caught

    def present(self, frame: Frame) -> None:
        """A frame arrives at the video port. It must not change until the next one has."""
        controller = self._world.controller
        if controller.view()["frozen"] and self._held[0] != controller.freezes:
            caught = _pixels(self._latest)
            self._held = controller.freezes, None if caught is None else caught.copy()
        self._latest = frame

    def snapshot(self) -> Rgb:
        controller = self._world.controller
        view = controller.view()
        picture = self._fill(view["curtain"]) if view["curtain"] else self._content(view)
        across, down = view["flips"]
        lit = np.array([code > 0 for code in controller.led_codes()], np.uint8)
        return picture[:: -1 if down else 1, :: -1 if across else 1] * lit

    def light(self) -> NDArray[np.float32]:
        """That an LED's light is proportional to its code is our simplification."""
        config, controller = self._world.config, self._world.controller
        view = controller.view()
        is_wired = view["source"] == "video" and not view["curtain"]
        bits = _DPI_BITS if is_wired and config["video"]["input"] == "dpi" else 8
        by_level = ((np.arange(256) >> 8 - bits) / (2**bits - 1)) ** _GAMMA
        codes = np.array(controller.led_codes())
        top_code = config["leds"][1] if config["leds"] else max(codes.max(), 1)
        shares = np.minimum(codes / top_code, 1).astype(np.float32)
        return np.asarray(by_level.astype(np.float32)[self.snapshot()] * shares)

    def _content(self, view: dict[str, Any]) -> Rgb:
        if view["source"] == "pattern":
            return self._pattern(*view["pattern"])
        if view["source"] == "splash" and view["splash"] is not None:
            return self._splash(view["splash"])
        world = self._world
        held = view["frozen"] and self._held[0] == world.controller.freezes
        frame = self._held[1] if held else _pixels(self._latest)
        buffered = "video_enable" not in world.config["pins"] or world.pins["video_enable"].level
        if frame is not None and view["source"] == "video" and buffered:
            return frame
        return self._fill("black")

    def _fill(self, color: str) -> Rgb:
        return np.full(
            (self._height, self._width, 3), [255 * on for on in _COLORS[color]], np.uint8
        )

    def _pattern(self, name: str, color: str) -> Rgb:
        if name == "color-bars":
            bars = np.array(list(_COLORS.values()), np.uint8)
            across = np.arange(self._width) * len(bars) // self._width
            return np.array(self._fill("white") * bars[across], np.uint8)
        level = levels(name, self._world.controller, (self._width, self._height))
        return np.array(self._fill(color) * level[..., None], np.uint8)

    def _splash(self, index: int) -> Rgb:
        """A stand-in for a picture in flash: one more ring for each index."""
        y, x = np.ogrid[: self._height, : self._width]
        ring = np.hypot(x - self._width / 2, y - self._height / 2) // (self._height / 20)
        shown = (ring % 2 == 0) & (ring <= 2 * index)
        return np.where(shown[..., None], self._fill("white"), self._fill("blue") // 3)


def _pixels(frame: Frame) -> Rgb | None:
    return frame() if callable(frame) else frame
