"""The controller's one user. It takes the controller through a run, one exchange at a time."""

from picodlp_hal.errors import Failure
from picodlp_hal.steps import call
from picodlp_hal.timing import Timer

from ..leds import DARK
from .booting import Booting
from .health import Health, means_lost
from .jobs import Jobs
from .journal import Journal
from .led_writer import LedWriter
from .request_queue import RequestQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Clock, Fields, Steps

    from ..events import Events
    from ..leds import Leds

_POLL_US = 250_000  # ours


class Picture:
    def __init__(
        self, controller: "Controller", clock: "Clock", boot_ms: int, leds: "Leds", events: "Events"
    ) -> None:
        self.controller = controller
        self.identity: Fields = {}
        self.is_idle = False  # its steps only wait for the next poll, so they may be woken early
        self.health = Health(controller, events)
        self.queue = RequestQueue()
        self.journal = Journal(controller, leds)
        self.led_writer = LedWriter(controller, leds)
        self.jobs = Jobs(controller, leds, self.led_writer, self.journal)
        self._clock = clock
        self._boot_ms = boot_ms
        self.leds = leds
        self._events = events
        self.next_poll = Timer(clock)
        self._has_polled = False  # since the controller was last lost
        self.on_survey: Callable[[], None] = lambda: None  # a run has seen how things stand
        controller.log, controller.guard = events.add, self._guard

    def interrupt(self, failure: Failure) -> None:
        """Its steps have been dropped. Every request that was waiting gets this answer."""
        health = self.health
        self.is_idle, health.readings, health.loss, health.lacks_video = False, {}, None, False
        self.queue.abandon(failure)

    def forget_errors(self) -> None:
        self.health.errors = []

    def boot(self, on_cold_boot: "Callable[[], None] | None" = None) -> "Steps[None]":
        """With `on_cold_boot`, PROJ_ON has just risen, and that is called once it is ready."""
        self.controller.stage = "waiting for the controller to boot"
        booting = Booting(self.controller, self._clock, self._boot_ms)
        steps = booting.from_cold(on_cold_boot) if on_cold_boot else booting.from_anywhere()
        self.identity = yield from call(steps)

    def light(self) -> "Steps[None]":
        controller, journal = self.controller, self.journal
        controller.stage = "reading the controller's settings"
        # A board that is already lit keeps the flips that it has been given.
        stand_upright = bool(controller.upright) and self.leds.shining == DARK
        yield from self.health.note_old_errors()  # only this first read can find old ones
        yield from call(controller.survey())
        self.on_survey()
        yield from call(self.led_writer.start_from_controller())
        journal.forget()
        for control in ("caic", "freeze"):
            if control in controller.CONTROLS:
                journal.remember((yield from controller.plan(control, False)))
        self.remember_orientation(stand_upright)
        journal.remember([self.led_writer.enable_command(True), controller.curtain(False)])
        self.jobs.open_video_port = None
        if loss := (yield from call(self._set_up())):
            yield from call(self._restore(loss, surely_lost=True))

    def serve(self) -> "Steps[None]":
        """Answer requests and watch the controller, until a fault."""
        controller = self.controller
        while True:
            controller.stage = "running"
            try:
                if self.led_writer.is_behind():
                    yield from self.led_writer.catch_up()
                elif not self.next_poll.left_us():
                    # With CAIC on, DLPU078 leaves the LED codes out of what may be read.
                    yield from call(controller.check_settings(not self.leds.automatic))
                    yield from call(self.health.require_no_errors())
                    self._has_polled = True
                    self.next_poll.start(_POLL_US)
                else:
                    yield from self.run_request_or_idle()
                    self.health.judge_errors()
            except Failure as failure:
                if not means_lost(failure):
                    raise
                yield from call(self._restore(failure, surely_lost=False))

    def remember_orientation(self, stand_upright: bool) -> None:
        controller = self.controller
        if stand_upright:
            self.journal.remember(controller.orient((False, False)))
        elif controller.ORIENTATION in controller.seen:
            self.journal.remember(controller.orient((None, None)))

    def _guard(self) -> "Steps[None]":
        """What `serve` does for the DMD and the LEDs, for the time that a set-up takes."""
        yield from self.health.require_no_errors()
        if self.led_writer.is_behind():
            yield from self.led_writer.catch_up()

    def _set_up(self) -> "Steps[Failure | None]":
        """Returns the cause, if the controller was lost on the way."""
        controller, health = self.controller, self.health
        controller.stage = "setting up the picture"
        try:
            yield from call(self.led_writer.rewrite())  # first, since it may wake too bright
            yield from controller.write_or_warn(*controller.curtain(True))
            if controller.is_locked:
                yield from controller.unlock()
            yield from call(self._guard())
            yield from call(controller.bring_up())
            yield from call(self._guard())  # before the curtain opens
            yield from self.journal.replay()
            yield from call(health.require_no_errors())
        except Failure as failure:
            if not means_lost(failure):
                raise
            return failure
        return None

    def _restore(self, loss: "Failure | None", surely_lost: bool) -> "Steps[None]":
        """Wait for the controller, see what it has lost, and give that back."""
        health = self.health
        while loss:
            health.note_loss(loss)
            yield from self.boot()
            try:
                changed = yield from call(self.controller.survey())
                if not surely_lost and (yield from self._mend_in_place(loss, changed)):
                    break
            except Failure as failure:
                if not means_lost(failure):
                    raise
                health.count_upset("controller-unstable", failure)
                loss, surely_lost = failure, True  # half a survey has hidden what changed
                continue
            health.count_upset("controller-unstable", loss)
            health.restarts += 1
            loss, surely_lost = (yield from call(self._set_up())), True
        health.loss, self._has_polled = None, False
        self._events.add("restored", "the controller has its settings back")

    def _mend_in_place(self, loss: Failure, changed: "list[str]") -> "Steps[bool]":
        """Returns whether the picture could stay up, because it had lost LED levels at most."""
        controller, writer = self.controller, self.led_writer
        if any(row not in (controller.LED_CURRENT, controller.LED_LIMIT) for row in changed):
            return False
        if not changed and not self._has_polled:  # its error bits are out of our reach
            self.health.count_upset("controller-unstable", loss)
        if changed and loss.name == "settings-changed":
            controller.warn("leds", "leds-changed", loss.detail)
            if writer.exceeds(controller.LED_CURRENT, self.leds.targets()[0]):
                self.health.count_upset("leds-changed", loss)
        if changed:
            yield from call(writer.rewrite())
        return True

    def run_request_or_idle(self) -> "Steps[None]":
        if not self.queue:
            self.is_idle = True
            yield self.next_poll.left_us()
            self.is_idle = False
            return
        result = yield from self.queue.run_next()
        if isinstance(result, Failure) and (
            means_lost(result) or result.name == "controller-error"
        ):
            raise result
        yield 0
