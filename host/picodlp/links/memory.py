"""The simulator, in this process and on virtual time."""

import math

from picodlp_tools.sim.simulator import Simulator

from .wire import Wire


class MemoryWire(Wire):
    name = "The simulator"

    def __init__(self, sim: Simulator) -> None:
        self._sim = sim

    def write(self, data: bytes) -> None:
        self._sim.rig.send(data)

    def read(self, timeout_s: float) -> bytes:
        return self._sim.rig.receive(math.ceil(timeout_s * 1e6))

    def close(self) -> None:
        self._sim.rig.service.supervisor.release()
        self._sim.settle()

    def now(self) -> float:
        return self._sim.rig.now_us / 1e6

    def sleep(self, seconds: float) -> None:
        self._sim.advance(seconds)
