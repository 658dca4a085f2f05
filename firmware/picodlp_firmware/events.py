"""A ring of recent events: a fault after five hours cannot be repeated on request."""

from picodlp_hal.timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Clock, Fields

_KEPT = 32
_PER_PAGE = 10  # so that a page fits on a line


class Events:
    def __init__(self, clock: "Clock") -> None:
        self._timer = Timer(clock)
        self._seconds = self._microseconds = 0
        self._count = 0
        self._ring: list[tuple[int, int, str, str]] = []

    def keep_time(self) -> None:
        """Call it more often than the clock wraps. It allocates nothing."""
        microseconds = self._microseconds + self._timer.lap_us()
        self._seconds += microseconds // 1_000_000
        self._microseconds = microseconds % 1_000_000

    def uptime_ms(self) -> int:
        self.keep_time()
        return self._seconds * 1000 + self._microseconds // 1000

    def add(self, name: str, detail: str = "") -> None:
        self._count += 1
        self._ring.append((self._count, self.uptime_ms(), name, detail[:250]))
        if len(self._ring) > _KEPT:
            self._ring.pop(0)

    def page(self, after: int) -> "list[Fields]":
        keys = ("number", "time_ms", "name", "detail")
        later = [event for event in self._ring if event[0] > after]
        return [dict(zip(keys, event)) for event in later[:_PER_PAGE]]
