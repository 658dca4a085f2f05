"""The picture of a board that runs by itself, which we can adopt and darken but never reset.

Only an `external` board loads this, so it costs the other kinds no memory.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.steps import call

from ..leds import DARK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.controllers.base import Write
    from picodlp_hal.ports import Fields, Steps

    from .runner import Picture

_POLL_US = 1_000_000  # ours: how often to look at a controller that is dark


class SelfRunning:
    def __init__(self, picture: "Picture", enable_video: "Callable[[], Steps[None]]") -> None:
        self._picture = picture
        self._controller = picture.controller
        self._enable_video = enable_video
        self._as_found: dict[str, bytes] = {}  # by row, the reply from before we changed anything
        picture.on_survey = self._note_as_found

    def adopt(self) -> "Steps[bool]":
        """Take it over as it is. Returns whether it is lit."""
        picture, controller = self._picture, self._controller
        controller.forget()
        controller.stage = "taking a first look at the board"
        picture.identity = yield from call(controller.identify())
        codes = yield from call(picture.led_writer.start_from_controller())
        yield from call(controller.survey())
        self._note_as_found()
        picture.journal.forget()
        picture.remember_orientation(stand_upright=False)
        for row in controller.PICTURE:
            if row in controller.seen:
                picture.journal.remember(self._writes_for(row, controller.seen[row]))
        yield from picture.health.note_old_errors()
        enables = controller.found(controller.LED_ENABLE)
        lit = not enables or any(enables.values())  # one that will not say is guarded as if lit
        picture.leds.shining = codes if lit else DARK
        picture.jobs.open_video_port = self._open_video_port
        # Looking changes nothing, unless the light is past the board's range.
        picture.led_writer.leave_alone()
        if max(codes) > max(picture.leds.most):
            yield from call(picture.led_writer.catch_up())
        return lit

    def darken(self) -> "Steps[None]":
        controller, leds, writer = self._controller, self._picture.leds, self._picture.led_writer
        controller.stage = "darkening the LEDs"
        if not (yield from controller.try_write(*writer.enable_command(False))):
            yield from controller.write(*writer.enable_command(False))  # a restart may have lost it
        leds.shining = DARK
        yield from controller.write_or_warn(*controller.curtain(True))
        if leds.dimmed:  # or the next run would take the dimmed levels for the board's own
            leds.undim()
            yield from call(writer.write(leds.targets()))
        yield from call(controller.finish_darkening())

    def tidy(self) -> "Steps[None]":
        """Undo what a park would have reset, since this controller goes on running."""
        controller = self._controller
        controller.stage = "putting its settings back"
        if controller.is_locked:
            yield from controller.unlock()
        writes = yield from controller.plan("freeze", False)
        for row in controller.ADJUSTMENTS:
            first = self._as_found.get(row)
            if row == controller.ORIENTATION and controller.upright:
                writes += controller.orient((False, False))
            elif first and first != controller.seen.get(row, first):
                writes += controller.applied(self._writes_for(row, first))
        try:
            for name, fields in writes:
                yield from controller.write_or_warn(name, fields)
        except Failure as failure:  # the board is dark and unlocked, so this is no fault
            controller.log(failure.name, failure.detail)

    def serve_dark(self, keep_dark: bool) -> "Steps[None]":
        """Answer reads on a board that is "off" but running.

        If it lights itself, darken it again, or else return so that it can be adopted.
        """
        picture, controller, health = self._picture, self._controller, self._picture.health
        while True:
            controller.stage = "watching that the LEDs stay dark"
            try:
                if not picture.next_poll.left_us():
                    picture.next_poll.start(_POLL_US)
                    yield from controller.look(controller.LED_ENABLE)
                    lit, health.loss = any(controller.found(controller.LED_ENABLE).values()), None
                    if not keep_dark and (lit or not picture.identity):
                        return
                    if lit:
                        yield from self.darken()
                yield from picture.run_request_or_idle()
            except Failure as failure:
                if not health.loss:
                    controller.log(failure.name, failure.detail)
                health.loss = failure

    def _note_as_found(self) -> None:
        for row, reply in self._controller.seen.items():
            self._as_found.setdefault(row, reply)

    def _open_video_port(self) -> "Steps[None]":
        """As at the start of a run, it is done behind the curtain, which is then put back."""
        controller = self._controller
        name, closed = controller.curtain(True)
        before = controller.found(name[len("write_") :]) or controller.curtain(False)[1]
        yield from controller.write_or_warn(name, closed)
        yield from self._enable_video()
        yield from call(controller.bring_up())
        yield from controller.write_or_warn(name, before)

    def _writes_for(self, row: str, reply: bytes) -> "list[Write]":
        """The write that sets a row as it was in this reply, unless our tables do not allow it."""
        commands, name = self._controller.commands, "write_" + row
        found = commands.decode("read_" + row, reply, {})
        fields: Fields = {field.name: found[field.name] for field in commands.find(name).fields}
        try:
            commands.encode(name, fields)
        except Failure as failure:
            self._controller.warn(row, "odd-reply", f"read_{row} gave {reply.hex()}: {failure}")
            return []
        return [(name, fields)]
