"""The firmware's loop on virtual time. It is portable."""

from picodlp_firmware.service import Service

from ..models.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from picodlp_hal.ports import Config

_TURN_US = 20  # our assumption: the loop's own time for one turn
_WARM_UP_US = 500_000  # long enough for the sensor's first reading
RESTART_US = 10_000


class Rig:
    def __init__(self, config: "Config", physics: "dict[str, Any] | None" = None) -> None:
        self.world = World(config, physics)
        self.service = Service(config, self.world)
        self.restart_due = False  # as after a crash, the pins will stay as they are
        self.started_us = self.now_us  # when this firmware did
        self.zero_us = self.now_us + _WARM_UP_US  # the first request for "on" moves it there
        self._has_run = False
        self.run_until(self.zero_us)

    @property
    def now_us(self) -> int:
        return self.world.timeline.now_us

    def send(self, data: bytes) -> None:
        now_us = self.now_us
        self.service.receive(data)
        if self.service.supervisor.run and not self._has_run:
            self._has_run, self.zero_us = True, now_us

    def receive(self, timeout_us: int) -> bytes:
        """Run until the firmware has something to say."""
        end_us = self.now_us + timeout_us
        while not self.service.link.output and self.now_us < end_us:
            self._turn(end_us)
        return self.service.link.take_output()

    def run_until(self, end_us: int) -> None:
        while self.now_us < end_us:
            self._turn(end_us)

    def _turn(self, end_us: int) -> None:
        if self.restart_due:
            self.restart_due, self.world.powered.interrupt = False, None
            self.world.spend(RESTART_US)
            self.started_us = self.now_us
            self.service = Service(self.world.config, self.world)
        unanswered = not self.service.link.output
        wait_us = self.service.supervisor.tick()
        if unanswered and self.service.link.output:
            wait_us = 0
        self.world.spend(max(_TURN_US, min(wait_us, end_us - self.now_us)))
