"""What the simulated controller would put on the wall. The patterns' proportions are ours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.world import World

Rgb = NDArray[np.uint8]

_COLORS = {
    "white": (1, 1, 1), "yellow": (1, 1, 0), "cyan": (0, 1, 1), "green": (0, 1, 0),
    "magenta": (1, 0, 1), "red": (1, 0, 0), "blue": (0, 0, 1), "black": (0, 0, 0),
}  # fmt: skip


class Screen:
    def __init__(self, world: World) -> None:
        self._world = world
        self._width, self._height = world.config["dmd"]["picture"]
        self._latest: Rgb | None = None
        self._held: tuple[int, Rgb | None] = (0, None)  # which freeze, and the frame that it caught

    def present(self, frame: Rgb | None) -> None:
        """A frame arrives at the video port. It must not change until the next one has."""
        controller = self._world.controller
        if controller.view()["frozen"] and self._held[0] != controller.freezes:
            self._held = controller.freezes, None if self._latest is None else self._latest.copy()
        self._latest = frame

    def snapshot(self) -> Rgb:
        controller = self._world.controller
        view = controller.view()
        picture = self._fill(view["curtain"]) if view["curtain"] else self._content(view)
        across, down = view["flips"]
        lit = np.array([code > 0 for code in controller.led_codes()], np.uint8)
        return picture[:: -1 if down else 1, :: -1 if across else 1] * lit

    def _content(self, view: dict[str, Any]) -> Rgb:
        if view["source"] == "pattern":
            return self._pattern(*view["pattern"])
        if view["source"] == "splash" and view["splash"] is not None:
            return self._splash(view["splash"])
        world = self._world
        held = view["frozen"] and self._held[0] == world.controller.freezes
        frame = self._held[1] if held else self._latest
        buffered = "video_enable" not in world.config["pins"] or world.pins["video_enable"].level
        if frame is not None and view["source"] == "video" and buffered:
            return frame
        return self._fill("black")

    def _fill(self, color: str) -> Rgb:
        return np.full(
            (self._height, self._width, 3), [255 * on for on in _COLORS[color]], np.uint8
        )

    def _pattern(self, name: str, color: str) -> Rgb:
        y, x = np.ogrid[: self._height, : self._width]
        if name == "color-bars":
            bars = np.array(list(_COLORS.values()), np.uint8)[x * 8 // self._width]
            return np.array(self._fill("white") * bars, np.uint8)
        level = {
            "solid": lambda: np.ones_like(x),
            "grid": lambda: (x % 40 == 0) | (y % 40 == 0),
            "checkerboard": lambda: (x * 16 // self._width + y * 9 // self._height + 1) % 2,
            "horizontal-ramp": lambda: x / (self._width - 1),
            "vertical-ramp": lambda: y / (self._height - 1),
            "horizontal-lines": lambda: y % 16 == 0,
            "vertical-lines": lambda: x % 16 == 0,
            "diagonal-lines": lambda: (x + y) % 32 == 0,
        }[name]()  # type: ignore[no-untyped-call]
        return np.array(self._fill(color) * level[..., None], np.uint8)

    def _splash(self, index: int) -> Rgb:
        """A stand-in for a picture in flash: one more ring for each index."""
        y, x = np.ogrid[: self._height, : self._width]
        ring = np.hypot(x - self._width / 2, y - self._height / 2) // (self._height / 20)
        shown = (ring % 2 == 0) & (ring <= 2 * index)
        return np.where(shown[..., None], self._fill("white"), self._fill("blue") // 3)
