"""The firmware's loop on virtual time. It is portable."""

from picodlp_firmware.service import Service

from ..models.world import World
from .costs import COSTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from picodlp_hal.ports import Config

_WARM_UP_US = 500_000  # long enough for the sensor's first reading
_LONGEST_SETTLING_US = 30_000_000
RESTART_US = 10_000


class Rig:
    def __init__(self, config: "Config", physics: "dict[str, Any] | None" = None) -> None:
        self.world = World(config, physics)
        self.costs = costs = COSTS[config["platform"]]
        self.world.adc.sample_us = costs.SAMPLE_US
        if costs.COLLECTION_US:
            first_us = costs.COLLECTION_PERIOD_US * self.world.physics["collection_phase"]
            self.world.timeline.after(first_us, self._collect_garbage)
        self.service = Service(config, self.world)
        self.restart_due = False  # as after a crash, the pins will stay as they are
        self.host_is_lost = False  # until it is, its heartbeat is taken for granted
        self.zero_us = self.now_us + _WARM_UP_US  # the first request for "on" moves it there
        self._has_run = False
        self.run_until(self.zero_us)

    @property
    def now_us(self) -> int:
        return self.world.timeline.now_us

    def send(self, data: bytes) -> None:
        self.service.receive(data)
        self.note_first_run()
        if self.costs.REQUEST_US:
            lines = [line for line in data.split(b"\n")[:-1] if line]
            self.world.hold(self.costs.REQUEST_US * len(lines))

    def note_first_run(self) -> None:
        if self.service.supervisor.run and not self._has_run:
            self._has_run, self.zero_us = True, self.now_us

    def receive(self, timeout_us: int) -> bytes:
        """Run until the firmware has something to say."""
        end_us = self.now_us + timeout_us
        while not self.service.link.output and self.now_us < end_us:
            self._turn(end_us)
        return self.service.link.take_output()

    def run_until(self, end_us: int) -> None:
        while self.now_us < end_us:
            self._turn(end_us)

    def settle(self) -> None:
        """Run until the way down has ended and the rails are at rest."""
        end_us = self.now_us + _LONGEST_SETTLING_US
        while self.now_us < end_us:
            rest_us = max(rail.stretches[-1].end_us for rail in self.world.rails.values())
            if rest_us < self.now_us and not self.service.supervisor.is_stopping:
                return
            self.run_until(max(rest_us, self.now_us) + 20_000)

    def _collect_garbage(self) -> None:
        self.world.stall_us += self.costs.COLLECTION_US
        self.world.timeline.after(self.costs.COLLECTION_PERIOD_US, self._collect_garbage)

    def _turn(self, end_us: int) -> None:
        if self.restart_due:
            self.restart_due, self.world.powered.interrupt = False, None
            self.world.hold(RESTART_US)
            self.service = Service(self.world.config, self.world)
        supervisor, unanswered = self.service.supervisor, not self.service.link.output
        if not self.host_is_lost:
            supervisor.heartbeat(supervisor.run)
        try:
            wait_us = supervisor.tick()
        except KeyboardInterrupt:  # it has ended a sequence, so do as the real loop does
            supervisor.off()
            supervisor.release()
            raise
        # The supervisor asks for no wait when it has run a step.
        busy_us = self.costs.PASS_US + (0 if wait_us else self.costs.STEP_US)
        if unanswered and self.service.link.output:
            wait_us = 0
        self.world.spend(max(busy_us, min(wait_us, end_us - self.now_us)))
