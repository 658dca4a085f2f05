"""The simulator on the wall clock, for several threads at once, as a real board would be."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from picodlp_boards.schema import Board
from picodlp_tools.sim.simulator import Simulator

from ..links.memory import MemoryWire

_MOST_BEHIND_US = 1_000_000  # ours: time lost beyond this, as to a laptop's sleep, is skipped


class LiveSimulator(Simulator):
    """Use it only inside `held`. It needs no thread, since it catches up whenever it is held."""

    def __init__(self, board: Board, paces_frames: bool) -> None:
        """`paces_frames` is false if frames go to a display that has a clock of its own."""
        super().__init__(board)
        self._paces_frames = paces_frames
        self._lock = threading.RLock()
        self._offset_us = self.rig.now_us - time.monotonic_ns() // 1000

    @property
    def time_s(self) -> float:
        return (self._wall_us() - self.rig.zero_us) / 1e6

    def advance(self, seconds: float) -> None:
        """Time passes by itself here, so this only waits for it."""
        end_s = time.monotonic() + seconds * self._paces_frames
        with self.held():
            pass
        time.sleep(max(0, end_s - time.monotonic()))

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            self._offset_us -= max(0, self._wall_us() - self.rig.now_us - _MOST_BEHIND_US)
            self.rig.run_until(self._wall_us())
            yield
            ahead_us = self.rig.now_us - self._wall_us()  # a reply took its simulated time at once
        if ahead_us > 0:
            time.sleep(ahead_us / 1e6)

    def _wall_us(self) -> int:
        return time.monotonic_ns() // 1000 + self._offset_us


class LiveWire(MemoryWire):
    def __init__(self, sim: LiveSimulator) -> None:
        super().__init__(sim)
        self._held = sim.held

    def write(self, data: bytes) -> None:
        with self._held():
            super().write(data)

    def read(self, timeout_s: float) -> bytes:
        with self._held():
            return super().read(timeout_s)

    def close(self) -> None:
        with self._held():
            super().close()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
        with self._held():
            pass
