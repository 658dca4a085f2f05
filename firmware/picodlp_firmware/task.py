"""Runs a generator of steps without ever sleeping."""

from picodlp_hal.timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Clock, Steps

NEVER_US = 1 << 28


class Task:
    def __init__(self, clock: "Clock", steps: "Steps[None]") -> None:
        self._steps = steps
        self._timer = Timer(clock)
        self.done = False

    def wait_us(self) -> int:
        return NEVER_US if self.done else self._timer.left_us()

    def wake(self) -> None:
        self._timer.start(0)

    def step(self) -> None:
        # A wait counts from the end of the step, so a stall can only lengthen it.
        self.done = True  # and it stays so if the step raises
        for wait_us in self._steps:
            self._timer.start(wait_us)
            self.done = False
            return
