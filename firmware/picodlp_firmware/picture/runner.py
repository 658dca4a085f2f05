"""The controller's one user. It sets the picture up, vets writes, and restores after a restart.

Requests wait in a queue, and run one at a time between its own polls.
"""

from picodlp_hal.codec import SAFE, is_read
from picodlp_hal.errors import BusError, Failure
from picodlp_hal.timing import Timer

from . import controls
from .booting import Booting
from .leds import DARK, codes_of, fields_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Clock, Fields, Steps

    from .events import Events
    from .leds import Codes, Leds

    Done = Callable[[Fields | Failure], None]

# Ours.
_POLL_US = 250_000
_LONGEST_QUEUE = 8
_MOST_RESTARTS, _RESTART_WINDOW_US = 3, 60_000_000
_HARMLESS_ERRORS = ("sequence_", "actuator_", "ts_warn", "uart0_", "usb_", "ssp", "i2c")


class Picture:
    def __init__(
        self, controller: "Controller", clock: "Clock", boot_ms: int, leds: "Leds", events: "Events"
    ) -> None:
        self.controller = controller
        self.identity: Fields = {}
        self.readings: Fields = {}
        self.errors: list[str] = []  # every error bit seen since the last `clear`
        self._clock = clock
        self._boot_ms = boot_ms
        self._leds = leds
        self._events = events
        self._queue: list[tuple[Steps[Fields], Done]] = []
        self._journal: list[tuple[str, Fields, int | None]] = []  # the last write to each opcode
        self._applied: tuple[Codes, Codes] | None = None
        self._idle = False
        self._next_poll = Timer(clock)
        self._restart_window = Timer(clock)
        self._restarts = 0

    # Requests

    def submit(self, job: "Steps[Fields]", done: "Done") -> None:
        if len(self._queue) >= _LONGEST_QUEUE:
            raise Failure("busy", f"{_LONGEST_QUEUE} requests are already waiting")
        self._queue.append((job, done))

    def configure(self, settings: "Fields") -> "Steps[Fields]":
        yield from self._write((yield from controls.plan(settings, self.controller, self._leds)))
        return {}

    def send(self, name: str, fields: "Fields") -> "Steps[Fields]":
        if is_read(name):
            return (yield from self.controller.read(name, fields))
        yield from self._write([[(name, fields)]])
        return {}

    def vet(self, name: str, fields: "Fields") -> None:
        """Raise unless this command may be sent."""
        controller, leds = self.controller, self._leds
        if not is_read(name) and not controller.commands.find(name).marks & SAFE:
            raise Failure("unsafe", f"{name} is not marked safe, so it was not sent")
        controller.commands.encode(name, fields)
        if name == "write_" + controller.LED_CURRENT:
            leds.check(codes_of(fields), leds.cap)
        if name == "write_" + controller.LED_LIMIT:
            leds.check(codes_of(fields), leds.most)

    def has_work(self) -> bool:
        """Whether `serve` should be woken early."""
        return self._idle and (bool(self._queue) or self._leds_are_behind())

    def abandon(self, failure: Failure) -> None:
        self._idle, self.readings = False, {}
        queue, self._queue = self._queue, []
        for _, done in queue:
            done(failure)

    # A run

    def boot(self, cold: bool) -> "Steps[None]":
        booting = Booting(self.controller, self._clock, self._boot_ms)
        self.identity = yield from booting.from_cold() if cold else booting.from_anywhere()

    def light(self) -> "Steps[None]":
        controller = self.controller
        yield from self._begin_run()
        if "caic" in controller.CONTROLS:
            self._remember((yield from controller.plan("caic", False)))
        self._remember([self._led_enable(True), controller.curtain(False)])
        yield from self._set_up()

    def adopt(self) -> "Steps[bool]":
        """Take over a board that runs by itself, as it is. Returns whether it is lit."""
        controller, leds = self.controller, self._leds
        self.identity = yield from controller.identify()
        found = yield from self._begin_run()
        for row in controller.PICTURE:
            self._remember([("write_" + row, (yield from controller.read("read_" + row)))])
        yield from self._collect_errors(stale=True)
        lit = any(self._journal[-1][1].values())
        leds.shining = found if lit else DARK
        # Looking changes nothing, unless the light is past the board's range.
        self._applied = leds.targets() if max(found) <= max(leds.most) else None
        return lit

    def serve(self) -> "Steps[None]":
        while True:
            try:
                if self._leds_are_behind():
                    yield from self._apply_leds()
                elif not self._next_poll.left_us():
                    yield from self._poll()
                else:
                    yield from self._run_job_or_idle()
            except Failure as failure:
                if not _is_lost(failure):
                    raise
                yield from self._restore(failure)

    def darken(self) -> "Steps[None]":
        yield from self.controller.write(*self._led_enable(False))
        yield from self.controller.write(*self.controller.curtain(True))
        if self._leds.dimmed:  # or the next run would take the dimmed levels for the board's own
            self._leds.undim()
            yield from self._apply_leds()

    def serve_dark(self, keep_dark: bool) -> "Steps[None]":
        """Answer reads on a board that is "off" but running.

        If it lights itself, darken it again, or else return so that it can be adopted.
        """
        self._applied, answering = self._leds.targets(), True
        while True:
            try:
                if not self._next_poll.left_us():
                    self._next_poll.start(4 * _POLL_US)
                    name = "read_" + self.controller.LED_ENABLE
                    lit, answering = any((yield from self.controller.read(name)).values()), True
                    if not keep_dark and (lit or not self.identity):
                        return
                    if lit:
                        yield from self.darken()
                yield from self._run_job_or_idle()
            except Failure as failure:
                if answering:
                    self._events.add(failure.name, failure.detail)
                answering = False

    def _set_up(self) -> "Steps[None]":
        yield from self.controller.write(*self.controller.curtain(True))
        yield from self._apply_leds()
        yield from self.controller.bring_up()
        yield from self._collect_errors(stale=True)
        for name, fields, _ in self._journal:
            yield from self.controller.write(name, fields)
        yield from self._collect_errors(stale=False)

    def _restore(self, cause: Failure) -> "Steps[None]":
        if not self._restart_window.left_us():
            self._restarts = 0
        self._restart_window.start(_RESTART_WINDOW_US)
        self._restarts += 1
        if self._restarts > _MOST_RESTARTS:
            raise Failure("controller-unstable", f"lost {self._restarts} times: {cause.detail}")
        self._events.add("controller-lost", cause.detail)
        self.readings = {}
        yield from self.boot(cold=False)
        yield from self._set_up()
        self._events.add("restored", "the controller has its settings back")

    def _poll(self) -> "Steps[None]":
        if (yield from self.controller.has_lost_settings()):
            raise Failure("restarting", "the controller has lost its settings")
        yield from self._collect_errors(stale=False)
        self._next_poll.start(_POLL_US)

    def _collect_errors(self, stale: bool) -> "Steps[None]":
        """Bits that were latched before our run are kept and shown, but do not end it."""
        self.readings = yield from self.controller.poll()
        found, self.controller.new_errors = self.controller.new_errors, []
        for name in found:
            if name not in self.errors:
                self.errors.append(name)
                self._events.add("controller-error", name)
        grave = [name for name in found if not any(map(name.startswith, _HARMLESS_ERRORS))]
        if grave and not stale:
            raise Failure("controller-error", ", ".join(grave))

    def _run_job_or_idle(self) -> "Steps[None]":
        if not self._queue:
            self._idle = True
            yield self._next_poll.left_us()
            self._idle = False
            return
        result: Fields | Failure
        try:
            result = yield from self._queue[0][0]
        except Failure as failure:
            result = failure
        self._queue.pop(0)[1](result)
        if isinstance(result, Failure) and _is_lost(result):
            raise result
        yield 0

    def _write(self, groups: "list[list[Write]]") -> "Steps[None]":
        """All are vetted before the first is sent. A group counts only once all of it is taken."""
        controller, leds = self.controller, self._leds
        current, limit = "write_" + controller.LED_CURRENT, "write_" + controller.LED_LIMIT
        for group in groups:
            for name, fields in group:
                self.vet(name, fields)
        for group in groups:
            for name, fields in group:
                if name == current:
                    yield from self._change_leds(leds.cap, codes_of(fields))
                elif name == limit:
                    yield from self._change_leds(codes_of(fields), leds.wanted)
                else:
                    yield from controller.write(name, fields)
            self._remember([w for w in group if w[0] not in (current, limit)])  # `leds` has those

    def _remember(self, writes: "list[Write]") -> None:
        for name, fields in writes:
            opcode = self.controller.commands.find(name).write
            self._journal = [each for each in self._journal if each[2] != opcode]
            self._journal.append((name, fields, opcode))
            if name == "write_led_output_control_method":
                self._leds.automatic = fields["method"] != "manual"

    # LEDs

    def _begin_run(self) -> "Steps[Codes]":
        """Forget the last run's settings, and return the LED codes that it has."""
        limit = yield from self.controller.read("read_" + self.controller.LED_LIMIT)
        codes = codes_of((yield from self.controller.read("read_" + self.controller.LED_CURRENT)))
        self._leds.begin(codes_of(limit), codes)
        self._journal = []
        return codes

    def _change_leds(self, cap: "Codes", wanted: "Codes") -> "Steps[None]":
        leds = self._leds
        before = leds.cap, leds.wanted
        leds.cap, leds.wanted = cap, wanted
        try:
            yield from self._apply_leds()
        except Failure:
            leds.cap, leds.wanted = before  # `serve` then puts the controller back as well
            raise

    def _apply_leds(self) -> "Steps[None]":
        self._applied = None
        yield 0  # the heat guard gets to see what is wanted before it shines
        limit, codes = targets = self._leds.targets()
        # The maximum also binds CAIC, which sets currents by itself.
        yield from self.controller.write("write_" + self.controller.LED_LIMIT, fields_of(limit))
        yield from self.controller.write("write_" + self.controller.LED_CURRENT, fields_of(codes))
        self._applied, self._leds.shining = targets, codes

    def _leds_are_behind(self) -> bool:
        return self._applied != self._leds.targets()

    def _led_enable(self, lit: bool) -> "Write":
        return "write_" + self.controller.LED_ENABLE, fields_of((lit,) * 3)


def _is_lost(failure: Failure) -> bool:
    return isinstance(failure, BusError) or failure.name == "restarting"
