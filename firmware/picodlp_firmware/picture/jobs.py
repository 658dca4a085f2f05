"""What the link's `configure` and `send` do when their turn comes."""

from picodlp_hal.codec import is_read

from ..leds import codes_of
from . import controls
from .write_guard import require_allowed

TYPE_CHECKING = False
if TYPE_CHECKING:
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
        self._controller = controller
        self._leds = leds
        self._led_writer = led_writer
        self._journal = journal

    def configure(self, settings: "Fields") -> "Steps[Fields]":
        controls.check(settings, self._controller, self._leds)
        return self._configure(settings)

    def send(self, name: str, fields: "Fields") -> "Steps[Fields]":
        require_allowed(name, fields, self._controller, self._leds)
        if is_read(name):
            return self._controller.read(name, fields)
        return self._write([[(name, fields)]])

    def _configure(self, settings: "Fields") -> "Steps[Fields]":
        groups = yield from controls.plan(settings, self._controller, self._leds)
        return (yield from self._write(groups))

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
                if name == current:
                    yield from self._led_writer.change(leds.cap, codes_of(fields))
                elif name == limit:
                    yield from self._led_writer.change(codes_of(fields), leds.wanted)
                else:
                    yield from controller.write(name, fields)
            # `Leds` keeps those two, since heat may change what the controller should have.
            self._journal.remember([write for write in group if write[0] not in (current, limit)])
        return {}
