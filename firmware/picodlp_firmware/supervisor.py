"""The supervisor: the one path to the hardware, and the one door for faults.

    off --on--> starting --> on --off--> stopping --> off
                   any fault: stopping --> fault --clear--> off

It never sleeps. Each `tick` looks at the supply, the rails, the heat and the host's heartbeat, runs
at most one step of a sequence, and says when it next needs to run. A step holds the bus for one
transfer, so a stuck bus delays those checks by one time-out at most.

It starts in `stopping`, because an earlier firmware may have died with the rails up. An `external`
board runs without us, so that one is adopted as it is found.
"""

from picodlp_hal.controllers import driver_for
from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from .events import Events
from .leds import Leds
from .picture import Picture
from .power import power_for
from .task import NEVER_US, Task
from .thermal import Thermal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Fields, I2c, Platform, Steps

    from .picture import Done

OFF, STARTING, ON, STOPPING, FAULT = "off", "starting", "on", "stopping", "fault"

# Ours.
_HEARTBEAT_TIMEOUT_US = 5_000_000
_LONGEST_WAIT_US = 500_000  # the loop must come round to feed its watchdog


class Supervisor:
    def __init__(self, config: "Config", platform: "Platform") -> None:
        self.clock = platform
        self.events = Events(platform)
        self.leds = Leds(config["leds"], self.events)
        bus, pins = _open_bus(config, platform), config["pins"]
        host_irq = platform.pin(pins["host_irq"]) if "host_irq" in pins else None
        if host_irq:
            host_irq.release()
        controller = driver_for(config["controller"]["part"])(config, bus, host_irq, platform)
        boot_ms = config["controller"]["boot_timeout_ms"]
        self.picture = Picture(controller, platform, boot_ms, self.leds, self.events)
        self.power = power_for(config["power"]["kind"])(config, platform, self.picture, self._latch)
        self.thermal = Thermal(config, bus, self.leds) if config["sensor"] else None
        self._sensor_task = Task(platform, self.thermal.monitor()) if self.thermal else None

        self.fault: Failure | None = None
        self.unreachable: Failure | None = None  # why an `external` board could not be adopted
        self.run = 0  # counts requests for "on", so that a host ends only the run that it began
        self.stopped = False  # the way down has reached its end
        self._state = STARTING
        self._wanted = self._begun = False
        self._lease: Timer | None = None
        self._sensor_may_run = True
        self._sequence = Task(platform, self._adopt())
        if self.power.PARKS:
            if self.power.found_running():
                self.events.add("found-running", "an earlier firmware left the board on")
            else:
                self._state = STOPPING  # only to be sure, so it is no event
            self._begin_stop()

    @property
    def state(self) -> str:
        return STARTING if self._wanted and not self._begun else self._state

    @property
    def is_stopping(self) -> bool:
        return self._state == STOPPING

    @property
    def is_holding_up(self) -> bool:
        """Whether a stuck rail has halted the way down, with rails of ours still on for it."""
        return self._state == FAULT and self.power.found_running()

    # What a host may ask

    def on(self, keep: bool) -> bool:
        """Returns whether this began a run. Unless it is kept, a run needs heartbeats."""
        if self.fault:
            raise Failure("latched", f"{self.fault.name}: {self.fault.detail}")
        began = not self._wanted
        if began:
            self._wanted, self._begun = True, False
            self._lease = Timer(self.clock, _HEARTBEAT_TIMEOUT_US)
            self.run += 1
        if keep:
            self._lease = None
        return began

    def heartbeat(self, run: int) -> None:
        if self._lease and run == self.run:
            self._lease.start(_HEARTBEAT_TIMEOUT_US)

    def off(self, run: "int | None" = None) -> None:
        """With `run`, only if that run is still going, and has not been kept."""
        if run is not None and not (self._lease and run == self.run):
            return
        self._wanted, self._lease = False, None
        if self._state in (STARTING, ON) or (self._state == OFF and not self.power.PARKS):
            self._begin_stop()

    def release(self) -> None:
        """The link has closed. Only a board that runs without us may stay on."""
        if self._lease or self.power.PARKS:
            self.off()
        if self._state == STOPPING and self._sequence.done:  # it died of an exception
            self._begin_stop()

    def clear(self) -> None:
        if self.fault and not self.stopped:
            raise Failure("not-stopped", f"{self.fault.name}: {self.fault.detail}")
        self.fault, self.picture.errors = None, []
        if self._state == FAULT:
            self._enter(OFF)

    def submit(self, job: "Steps[Fields]", only_reads: bool, done: "Done") -> None:
        if self.state != ON and not (only_reads and self.stopped and not self.power.PARKS):
            raise self.fault or Failure("not-on", f"the projector is {self.state}")
        self.picture.submit(job, done)

    # The state machine

    def tick(self) -> int:
        """Returns the µs until it next needs to run; a request may need it sooner."""
        self.events.uptime_ms()
        try:
            wait_us = self._guard()
            return min(wait_us, self._step())
        except Failure as failure:
            self._trip(failure)
            return 0

    def _guard(self) -> int:
        if self._lease and not self._lease.left_us():
            self.events.add("host-lost", "no heartbeat for 5 s")
            self.off()
        if self._state not in (STARTING, ON):
            return _LONGEST_WAIT_US
        failure = self.power.supply_failure()
        if failure:
            raise failure
        wait_us = self.power.watch()
        if self.thermal:
            self.thermal.guard()
        return min(wait_us, _LONGEST_WAIT_US)

    def _step(self) -> int:
        if self._wanted and not self._begun and self._may_begin():
            self._begun = True
            self._begin(STARTING, self._start())
            self.power.arm()
        if self.picture.has_work():
            self._sequence.wake()
        sensor = self._sensor_task if self._sensor_may_run else None
        for task in (sensor, self._sequence):
            if task and not task.wait_us():
                task.step()
                return 0
        return min(self._sequence.wait_us(), sensor.wait_us() if sensor else NEVER_US)

    def _may_begin(self) -> bool:
        return self._state != STOPPING and self.power.is_rested()

    def _start(self) -> "Steps[None]":
        self.stopped, self.unreachable = False, None
        if self.thermal:
            yield from self.thermal.allow_start()
        self._sensor_may_run = False  # a stuck bus must not come between two rails
        yield from self.power.up()
        self._sensor_may_run = True
        yield from self.picture.boot(cold=self.power.PARKS)
        self.power.booted()
        self.events.add("booted")
        yield from self.picture.light()
        self._enter(ON)
        yield from self.picture.serve()

    def _stop(self) -> "Steps[None]":
        yield from self.power.down()
        self._be_stopped()
        yield from self.power.rest()

    def _adopt(self) -> "Steps[None]":
        """It may light itself at any time, and from then on it is guarded."""
        while True:
            try:
                lit, self.unreachable = (yield from self.picture.adopt()), None
            except Failure as failure:
                lit, self.unreachable = False, failure
            if lit:
                self.stopped = False
                self._enter(ON)
                yield from self.picture.serve()
            self._be_stopped()
            yield from self.picture.serve_dark(keep_dark=False)

    def _be_stopped(self) -> None:
        self.leds.end()
        self.stopped = self._sensor_may_run = True
        self._enter(FAULT if self.fault else OFF)

    def _trip(self, failure: Failure) -> None:
        self._begin_stop(failure)  # first, so that nothing below can prevent the park
        # A failing supply takes the rails and the bus with it, so it is the cause of their faults.
        self._latch(self.power.supply_failure() or failure, False)

    def _latch(self, failure: Failure, stuck: bool) -> None:
        """The first cause is kept: later ones are usually its echoes."""
        self.events.add(failure.name, failure.detail)
        self.fault = self.fault or failure
        self._wanted, self._lease = False, None
        if stuck:
            self._sensor_may_run = True
            self._enter(FAULT)

    def _begin_stop(self, cause: "Failure | None" = None) -> None:
        self.power.cut()
        self.stopped = self._sensor_may_run = False
        self._begin(STOPPING, self._stop(), cause)

    def _begin(self, state: str, sequence: "Steps[None]", cause: "Failure | None" = None) -> None:
        self._sequence = Task(self.clock, sequence)
        self._enter(state)
        self.picture.abandon(cause or Failure("not-on", f"the projector is {state}"))

    def _enter(self, state: str) -> None:
        if state != self._state:
            self._state = state
            self.events.add(state)


def _open_bus(config: "Config", platform: "Platform") -> "I2c":
    if config["relay"]:
        from picodlp_hal.relay import Relay

        return Relay(platform.uart(config["relay"]))
    return platform.i2c(config["i2c"])
