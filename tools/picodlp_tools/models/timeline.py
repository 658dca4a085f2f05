"""Virtual time, and the things that happen in it."""

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


class Timeline:
    def __init__(self) -> None:
        self.now_us = 0
        self._events: list[tuple[int, int, Callable[[], None]]] = []
        self._count = 0  # keeps events of one instant in the order they were made

    def after(self, delay_us: float, action: "Callable[[], None]") -> None:
        self._count += 1
        heappush(self._events, (self.now_us + max(0, int(delay_us)), self._count, action))

    def spend(self, duration_us: int) -> None:
        end_us = self.now_us + duration_us
        while self._events and self._events[0][0] <= end_us:
            self.now_us, _, action = heappop(self._events)
            action()
        self.now_us = end_us


class Script:
    """One chip's sequence: a generator of waits in µs. Starting another abandons the last."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._current: Iterator[float] | None = None

    def start(self, steps: "Iterator[float]") -> None:
        self._current = steps
        self._resume(steps)

    def stop(self) -> None:
        self._current = None

    def _resume(self, steps: "Iterator[float]") -> None:
        if steps is self._current:
            for wait_us in steps:
                self._timeline.after(wait_us, lambda: self._resume(steps))
                return


class Wire:
    """A logic level with its history. It is also the HAL's `Pin`."""

    def __init__(self, timeline: Timeline, level: bool = False) -> None:
        self._timeline = timeline
        self.edges = [(0, level)]
        self.level = level
        self.listener: Callable[[bool], None] | None = None
        self.interrupt: Callable[[], None] | None = None

    def read(self) -> bool:
        return self.level

    def drive(self, high: bool) -> None:
        if high != self.level:
            self.level = high
            self.edges.append((self._timeline.now_us, high))
            if self.interrupt and not high:
                self.interrupt()
            if self.listener:
                self.listener(high)

    def release(self) -> None:
        pass  # whatever else is on the wire sets its level

    def on_falling(self, handler: "Callable[[], None]") -> None:
        self.interrupt = handler

    def level_at(self, time_us: int) -> bool:
        return [level for at_us, level in self.edges if at_us <= time_us][-1]


class SharedWire(Wire):
    """An output that another chip's open drain can pull low, whatever it is driven to."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self.driven_high = False
        self._let_go = True

    def drive(self, high: bool) -> None:
        self.driven_high = high
        super().drive(high and self._let_go)

    def follow_drain(self, let_go: bool) -> None:
        self._let_go = let_go
        super().drive(self.driven_high and let_go)
