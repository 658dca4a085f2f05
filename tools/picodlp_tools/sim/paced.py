"""The models on the wall clock, for a firmware that runs its own loop in its own process."""

import time

from picodlp_hal.ports import Stream

from ..models.flash import fit_flash
from .rig import Rig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config


class Paced:
    """It stands between the loop and its stream, and lets the time of each wait pass."""

    def __init__(self, config: "Config", stream: Stream) -> None:
        self._rig = Rig(config)
        fit_flash(self._rig.world)
        self._stream = stream
        self._offset_us = self._rig.now_us - time.monotonic_ns() // 1000
        self.service = self._rig.service

    def read(self, timeout_us: int) -> bytes | None:
        data = self._stream.read(timeout_us)
        self.keep_time()
        return data

    def write(self, data: bytes) -> None:
        self._rig.note_first_run()
        self._stream.write(data)

    def keep_time(self) -> None:
        behind_us = time.monotonic_ns() // 1000 + self._offset_us - self._rig.now_us
        if behind_us < 0:  # a bus transfer took its wire time at once
            time.sleep(-behind_us / 1e6)
        self._rig.world.spend(max(behind_us, 0))

    def write_trace(self, path: str) -> None:
        from .recorder import record  # NumPy would only slow the start

        self._rig.settle()
        record(self._rig.world, self._rig.zero_us).write_csv(path)
