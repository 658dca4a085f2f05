"""Displays with no hardware behind them."""

from typing import TYPE_CHECKING

import numpy as np

from .base import Display, in_memory
from .pixels import BGR888, Format
from .yuv import Layout, Planes

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator


class Null(Display):
    """All of a real display's work, as fast as it will go."""

    is_real = False

    def __init__(self, size: tuple[int, int], pixel_format: Format) -> None:
        super().__init__(in_memory(size, pixel_format), pixel_format, period_s=0)


class NullYuv(Null):
    """It stands for a display whose plane takes YUV420 of any size."""

    def __init__(self, size: tuple[int, int]) -> None:
        super().__init__(size, BGR888)
        self._memory: dict[int, Planes] = {}

    def takes(self, layout: Layout) -> bool:
        return True

    def _yuv_memory(self, index: int, layout: Layout) -> Planes:
        width, height = layout.size
        if index not in self._memory or self._memory[index][0].shape != (height, width):
            u, v = np.empty((2, height // 2, width // 2), np.uint8)
            self._memory[index] = np.empty((height, width), np.uint8), u, v
        return self._memory[index]


class Simulated(Display):
    """It flips at the board's rate: on virtual time, or on the wall clock if `sim` is remote."""

    is_real = False

    def __init__(self, size: tuple[int, int], refresh_hz: float, sim: "Simulator | None") -> None:
        super().__init__(in_memory(size, BGR888), BGR888, 1 / refresh_hz)
        self._sim = sim

    def now(self) -> float:
        return self._sim.time_s if self._sim else super().now()

    def sleep(self, seconds: float) -> None:
        if self._sim:
            self._sim.advance(seconds)
        else:
            super().sleep(seconds)
