"""Time on a clock that wraps."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Clock

_TICKS_MASK = (1 << 30) - 1  # MicroPython's period: 17.9 minutes of µs


class Timer:
    """Counts from its last `start`. Look at it more often than the clock wraps."""

    def __init__(self, clock: "Clock", duration_us: int = 0) -> None:
        self._clock = clock
        self.start(duration_us)

    def start(self, duration_us: int) -> None:
        self._started_us = self._clock.ticks_us()
        self._duration_us = duration_us

    def left_us(self) -> int:
        # The rail watch waits on this, and a call to `elapsed_us` would cost a Pico 30 µs.
        left_us = self._duration_us - ((self._clock.ticks_us() - self._started_us) & _TICKS_MASK)
        if left_us <= 0:
            self._duration_us = left_us = 0  # so that a wrap cannot set it running again
        return left_us

    def elapsed_us(self) -> int:
        return (self._clock.ticks_us() - self._started_us) & _TICKS_MASK

    def lap_us(self) -> int:
        """The time since the last lap; laps add up with nothing lost."""
        elapsed_us = self.elapsed_us()
        self._started_us = (self._started_us + elapsed_us) & _TICKS_MASK
        return elapsed_us
