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
    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Clock, Fields, Steps

    from ..events import Events
    from ..leds import Leds

# Ours: how often to look at a controller that is lit, and at one that is dark.
_POLL_US, _DARK_POLL_US = 250_000, 1_000_000


class Picture:
    def __init__(
        self, controller: "Controller", clock: "Clock", boot_ms: int, leds: "Leds", events: "Events"
    ) -> None:
        self.controller = controller
        self.identity: Fields = {}
        self.is_idle = False  # its steps only wait for the next poll, so they may be woken early
        self.health = Health(controller, events)
        self.queue = RequestQueue()
        self._journal = Journal(controller, leds)
        self._led_writer = LedWriter(controller, leds)
        self.jobs = Jobs(controller, leds, self._led_writer, self._journal)
        self._clock = clock
        self._boot_ms = boot_ms
        self._leds = leds
        self._events = events
        self._next_poll = Timer(clock)

    def interrupt(self, failure: Failure) -> None:
        """Its steps have been dropped. Every request that was waiting gets this answer."""
        self.is_idle, self.health.readings = False, {}
        self.queue.abandon(failure)

    def forget_errors(self) -> None:
        self.health.errors = []

    def boot(self, cold: bool) -> "Steps[None]":
        booting = Booting(self.controller, self._clock, self._boot_ms)
        self.identity = yield from call(booting.from_cold() if cold else booting.from_anywhere())

    def light(self) -> "Steps[None]":
        controller, journal = self.controller, self._journal
        yield from self.health.note_errors()  # only this first read can find old ones
        yield from self._led_writer.start_from_controller()
        journal.forget()
        if "caic" in controller.CONTROLS:
            journal.remember((yield from controller.plan("caic", False)))
        journal.remember([self._led_writer.enable_command(True), controller.curtain(False)])
        if loss := (yield from self._set_up()):
            yield from call(self._restore(loss))

    def adopt(self) -> "Steps[bool]":
        """Take over a board that runs by itself, as it is. Returns whether it is lit."""
        controller = self.controller
        self.identity = yield from controller.identify()
        codes = yield from self._led_writer.start_from_controller()
        self._journal.forget()
        found = {}
        for row in controller.PICTURE:
            found[row] = yield from controller.read("read_" + row)
            self._journal.remember([("write_" + row, found[row])])
        yield from self.health.note_errors()  # they are from before our time
        lit = any(found[controller.LED_ENABLE].values())
        self._leds.shining = codes if lit else DARK
        # Looking changes nothing, unless the light is past the board's range.
        self._led_writer.leave_alone()
        if max(codes) > max(self._leds.most):
            yield from self._led_writer.catch_up()
        return lit

    def serve(self) -> "Steps[None]":
        """Answer requests and watch the controller, until a fault."""
        while True:
            try:
                if self._led_writer.is_behind():
                    yield from self._led_writer.catch_up()
                elif not self._next_poll.left_us():
                    yield from call(self.health.check())
                    self._next_poll.start(_POLL_US)
                else:
                    yield from self._run_request_or_idle()
            except Failure as failure:
                if not means_lost(failure):
                    raise
                yield from call(self._restore(failure))

    def darken(self) -> "Steps[None]":
        yield from self.controller.write(*self._led_writer.enable_command(False))
        yield from self.controller.write(*self.controller.curtain(True))
        if self._leds.dimmed:  # or the next run would take the dimmed levels for the board's own
            self._leds.undim()
            yield from self._led_writer.write(self._leds.targets())

    def serve_dark(self, keep_dark: bool) -> "Steps[None]":
        """Answer reads on a board that is "off" but running.

        If it lights itself, darken it again, or else return so that it can be adopted.
        """
        answering = True
        while True:
            try:
                if not self._next_poll.left_us():
                    self._next_poll.start(_DARK_POLL_US)
                    name = "read_" + self.controller.LED_ENABLE
                    lit, answering = any((yield from self.controller.read(name)).values()), True
                    if not keep_dark and (lit or not self.identity):
                        return
                    if lit:
                        yield from self.darken()
                yield from self._run_request_or_idle()
            except Failure as failure:
                if answering:
                    self._events.add(failure.name, failure.detail)
                answering = False

    def _set_up(self) -> "Steps[Failure | None]":
        """Returns the cause, if the controller was lost on the way."""
        try:
            yield from self.controller.write(*self.controller.curtain(True))
            yield from self._led_writer.catch_up()
            yield from self.controller.bring_up()
            yield from self.health.require_no_errors()  # before the curtain opens
            yield from self._journal.replay()
            yield from self.health.require_no_errors()
        except Failure as failure:
            if not means_lost(failure):
                raise
            return failure
        return None

    def _restore(self, loss: "Failure | None") -> "Steps[None]":
        while loss:
            self.health.note_loss(loss)
            yield from self.boot(cold=False)
            loss = yield from self._set_up()
        self._events.add("restored", "the controller has its settings back")

    def _run_request_or_idle(self) -> "Steps[None]":
        if not self.queue:
            self.is_idle = True
            yield self._next_poll.left_us()
            self.is_idle = False
            return
        result = yield from self.queue.run_next()
        if isinstance(result, Failure) and means_lost(result):
            raise result
        yield 0
