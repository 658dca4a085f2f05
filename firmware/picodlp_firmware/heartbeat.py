"""Numbers the runs, and notices when the host that began one has fallen silent."""

from picodlp_hal.timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Clock

TIMEOUT_S = 5  # ours


class Heartbeat:
    def __init__(self, clock: "Clock") -> None:
        self.run = 0  # counts requests for "on", so that a host ends only the run that it began
        self.is_needed = False  # the run ends with its host, since nobody has asked to keep it
        self._timer = Timer(clock)

    def begin_run(self) -> None:
        self.run += 1
        self.is_needed = True
        self.hear(self.run)

    def hear(self, run: int) -> None:
        if run == self.run:
            self._timer.start(TIMEOUT_S * 1_000_000)

    def has_stopped(self) -> bool:
        return self.is_needed and not self._timer.left_us()
