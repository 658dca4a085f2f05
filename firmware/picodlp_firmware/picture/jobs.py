"""What the link's `configure` and `send` do when their turn comes."""

from picodlp_hal.codec import is_read
from picodlp_hal.errors import Failure

from ..leds import codes_of
from . import controls
from .write_guard import require_allowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Fields, Steps

    from ..leds import Leds
    from .journal import Journal
    from .led_writer import LedWriter


class Jobs:
    """Each method refuses a bad request at once, and otherwise returns the steps that do it."""

    def __init__(
        self, controller: "Controller", leds: "Leds", led_writer: "LedWriter", journal: "Journal"
    ) -> None:
        # On a board that was found running: what must be done, once, before it can show video.
        self.open_video_port: Callable[[], Steps[None]] | None = None
        self._has_sent_lock = False
        self._controller = controller
        self._leds = leds
        self._led_writer = led_writer
        self._journal = journal

    def configure(self, settings: "Fields") -> "Steps[Fields]":
        controls.check(settings, self._controller, self._leds)
        if self._controller.has_own_light and ("brightness" in settings or "leds" in settings):
            raise Failure("own-light", "picodlp can neither dim nor darken this board's light")
        return self._configure(settings)

    def send(self, name: str, fields: "Fields") -> "Steps[Fields]":
        require_allowed(name, fields, self._controller, self._leds)
        if is_read(name):
            return self._controller.read(name, fields)
        self._has_sent_lock |= name == "write_" + self._controller.MIRROR_LOCK
        return self._write([[(name, fields)]])

    def holds_lock(self) -> bool:
        """Whether a host has locked the mirrors, as against their having been found locked."""
        return self._has_sent_lock and self._controller.is_locked

    def _configure(self, settings: "Fields") -> "Steps[Fields]":
        groups = yield from controls.plan(settings, self._controller, self._leds)
        if self.open_video_port and settings.get("source") == "video":
            yield from self.open_video_port()
            self.open_video_port = None
        yield from self._write(groups)
        if "brightness" in settings:
            self._leds.brightness = settings["brightness"]
        return {}

    def _write(self, groups: "list[list[Write]]") -> "Steps[Fields]":
        """All are checked before the first is sent. A group counts only once all of it is taken."""
        controller, leds = self._controller, self._leds
        current, limit = "write_" + controller.LED_CURRENT, "write_" + controller.LED_LIMIT
        for group in groups:
            for name, fields in group:
                yield 0  # encoding takes a Pico some milliseconds
                require_allowed(name, fields, controller, leds)
        for group in groups:
            for name, fields in group:
                if name in (current, limit):
                    yield from self._led_writer.change(name[len("write_") :], codes_of(fields))
                else:
                    yield from controller.write(name, fields)
                if name in (current, limit, "write_" + controller.LED_ENABLE):
                    leds.brightness = None
            # `Leds` keeps the levels, since heat may change what the controller should have. A lock
            # is not kept, since after a restart it would catch some other picture.
            unkept = current, limit, "write_" + controller.MIRROR_LOCK
            self._journal.remember([write for write in group if write[0] not in unkept])
        return {}
