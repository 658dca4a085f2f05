"""Displays with no hardware behind them."""

from typing import TYPE_CHECKING

from .base import Display, in_memory
from .pixels import BGR888, Format

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator


class Null(Display):
    """All of a real display's work, as fast as it will go."""

    def __init__(self, size: tuple[int, int], pixel_format: Format) -> None:
        super().__init__(in_memory(size, pixel_format), pixel_format, period_s=0)


class Simulated(Display):
    """It flips at the board's rate: on virtual time, or on the wall clock if `sim` is remote."""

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
