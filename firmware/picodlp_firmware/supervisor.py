"""The supervisor: the one path to the hardware, and the one door for faults.

`states.py` has its states and events, and `sequences.py` the work of each state.

It never sleeps. Each `tick` looks at the supply, the rails and the host's heartbeat, runs at most
one step of a sequence, and says when it next needs to run. A step holds the bus for one transfer,
so a stuck bus delays those checks by one time-out at most.

It starts on the way down, because an earlier firmware may have died with the rails up. An
`external` board runs without us, so that one is adopted as it is found.
"""

from picodlp_hal.controllers import driver_for
from picodlp_hal.errors import Failure
from picodlp_hal.steps import Task
from picodlp_hal.timing import Timer

from . import heartbeat
from .events import Events
from .leds import Leds
from .picture.runner import Picture
from .power import power_for
from .sequences import Sequences
from .states import (
    AT_REST,
    BLOCKED,
    CLEAR,
    DARKEN,
    DONE,
    FAILED,
    GUARDS,
    SENSOR,
    STATES,
    TURN_OFF,
    TURN_ON,
)
from .thermal import Thermal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Fields, I2c, Platform, Steps

    from .picture.request_queue import Done

# Ours.
_LONGEST_WAIT_US = 500_000  # the loop must come round to feed its watchdog
_LONGEST_HURRY_US = 1_000_000  # a way down that takes longer does not hang on milliseconds


class Supervisor:
    def __init__(self, config: "Config", platform: "Platform") -> None:
        self.clock = platform
        self.events = events = Events(platform)
        self.leds = leds = Leds(config["leds"], events)
        bus, pins = _open_bus(config, platform), config["pins"]
        host_irq = platform.pin(pins["host_irq"]) if "host_irq" in pins else None
        if host_irq:
            host_irq.release()
        controller = driver_for(config["controller"]["part"])(config, bus, host_irq, platform)
        boot_ms = config["controller"]["boot_timeout_ms"]
        self.picture = Picture(controller, platform, boot_ms, leds, events)
        power = power_for(config["power"]["kind"], controller.CAN_PARK)
        self.power = power(config, platform, self.picture, self._latch)
        self.thermal = Thermal(config, bus, leds, events) if config["sensor"] else None
        self.sequences = Sequences(self.power, self.picture, self.thermal, leds, events)
        self.host = heartbeat.Heartbeat(platform)
        self.fault: Failure | None = None  # the first cause, until it is cleared
        self.bus = bus  # only so that it can be recorded

        self._hurry = Timer(platform)
        self._measuring = Task(platform, self.thermal.measure()) if self.thermal else None
        if self.power.found_running():
            events.add("found-running", "an earlier firmware left the board on")
            events.add("stopping")
        self._state = STATES["stopping" if self.power.PARKS else "adopting"]
        self._begin_work()

    @property
    def state(self) -> str:
        return self._state.shown

    @property
    def run(self) -> int:
        return self.host.run

    @property
    def stopped(self) -> bool:
        """Whether the way down has reached its end."""
        return self._state.work in AT_REST

    @property
    def is_stopping(self) -> bool:
        return BLOCKED in self._state.after or self._state.work == "diagnose"

    @property
    def is_hurrying(self) -> bool:
        """Whether the rails are on their way down, which no request may delay."""
        return BLOCKED in self._state.after and self._hurry.left_us() > 0

    @property
    def is_holding_rails_up(self) -> bool:
        """Whether a rail will not fall, so that ours are still on to protect the DMD from it."""
        return self._state is STATES["blocked"] and self.power.found_running()

    # What a host may ask

    def on(self, keep: bool) -> bool:
        """Returns whether this began a run. Unless it is kept, a run needs heartbeats."""
        if self.fault:
            raise Failure("latched", f"{self.fault.name}: {self.fault.detail}")
        began = self._handle(TURN_ON)
        if began:
            self.host.begin_run()
        if keep:
            self.host.is_needed = False
        return began

    def heartbeat(self, run: int) -> None:
        self.host.hear(run)

    def off(self, run: "int | None" = None) -> None:
        """With `run`, only if that run is still going, and has not been kept."""
        if run is None or (self.host.is_needed and run == self.run):
            self.host.is_needed = False
            if self.power.PARKS and not self.picture.health.loss:
                self.picture.controller.unlock_at_once()
            self._handle(TURN_OFF if self.power.PARKS else DARKEN)

    def release(self) -> None:
        """The link has closed. Only a board that runs without us may stay on."""
        if self.host.is_needed or self.power.PARKS or self.picture.jobs.holds_lock():
            self.off()
        self._revive_way_down()

    def clear(self) -> None:
        if self.fault and not self._handle(CLEAR):
            raise Failure("not-stopped", f"{self.fault.name}: {self.fault.detail}")
        self.fault = None
        self.picture.forget_errors()

    def submit(self, job: "Steps[Fields]", only_reads: bool, done: "Done") -> None:
        if self.state != "on" and not (only_reads and self.stopped and not self.power.PARKS):
            raise self.fault or Failure("not-on", f"the projector is {self.state}")
        self.picture.queue.add(job, done)
        self._wake_picture()

    # The state machine

    def tick(self) -> int:
        """Returns the µs until it next needs to run, which is 0 if it has run a step."""
        self.events.keep_time()
        if self.host.has_stopped():
            self.events.add("host-lost", f"no heartbeat for {heartbeat.TIMEOUT_S} s")
            self.off()
        self.watch()
        wait_us = self._work.wait_us()
        if self._measuring and self._state.looks & SENSOR:
            wait_us = min(wait_us, self._measuring.wait_us())
        if not wait_us:
            self._step()
        elif self._state.looks & GUARDS:
            wait_us = min(wait_us, max(1, self.power.next_look_us()))
        return min(wait_us, _LONGEST_WAIT_US)

    def watch(self) -> None:
        """Look at the supply, and at the rails if that is due.

        While all is well it allocates nothing, so it can never start a garbage collection.
        """
        if self._state.looks & GUARDS and not self.power.looks_right():
            self._investigate()

    def trip(self, failure: Failure) -> None:
        """Take the board down, and latch this fault."""
        self.power.cut()  # first, so that nothing below can prevent the park
        # A failing supply takes the rails and the bus with it, so it is the cause of their faults.
        self._latch(self.power.supply_failure() or failure, FAILED)
        self._revive_way_down()

    def _investigate(self) -> None:
        try:
            self.power.investigate()
        except Failure as failure:
            self.trip(failure)

    def _step(self) -> None:
        measuring, work = self._measuring, self._work
        try:
            if measuring and self._state.looks & SENSOR and not measuring.wait_us():
                measuring.step()
                if measuring.done:
                    self._judge_heat()
            else:
                work.step()
                if work.done:
                    self._handle(work.result or DONE)
        except Failure as failure:
            self.trip(failure)

    def _judge_heat(self) -> None:
        if self.thermal:
            self._measuring = Task(self.clock, self.thermal.measure())
            if self._state.looks & GUARDS:
                self.thermal.guard()
                self._wake_picture()

    def _wake_picture(self) -> None:
        if self.picture.is_idle:
            self._work.wake()

    def _latch(self, failure: Failure, event: str) -> None:
        """The first cause is kept: later ones are usually its echoes."""
        if not self.fault or self._state.work == "diagnose":  # that finds an even earlier one
            self.fault = failure
        self.host.is_needed = False
        self._handle(event)
        self.events.add(failure.name, failure.detail)

    def _handle(self, event: str) -> bool:
        """Returns whether the event led to another state."""
        before = self._state
        if event not in before.after:
            return False
        self._state = state = STATES[before.after[event]]
        if state.work != before.work:
            self._begin_work()
        if state.shown != before.shown:
            self.events.add(state.shown)
        return True

    def _revive_way_down(self) -> None:
        """If an exception has ended it, it starts again."""
        if self._state.work == "go_down" and self._work.done:
            self._begin_work()

    def _begin_work(self) -> None:
        work = self._state.work
        if work == "go_down":
            self.power.cut()
            self._hurry.start(_LONGEST_HURRY_US if self.power.PARKS else 0)
        self._work = Task(self.clock, getattr(self.sequences, work)())
        if work != "serve":
            why = self.fault or Failure("not-on", f"the projector is {self.state}")
            self.picture.interrupt(why)


def _open_bus(config: "Config", platform: "Platform") -> "I2c":
    if config["relay"]:
        from picodlp_hal.relay import Relay

        return Relay(platform.uart(config["relay"]))
    return platform.i2c(config["i2c"])
