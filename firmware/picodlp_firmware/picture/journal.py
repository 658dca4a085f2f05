"""The settings of this run, kept so that a controller that has restarted can have them again."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Fields, Steps

    from ..leds import Leds


class Journal:
    """It has the last write to each opcode, in the order in which they were made."""

    def __init__(self, controller: "Controller", leds: "Leds") -> None:
        self._controller = controller
        self._leds = leds
        self._entries: list[tuple[str, Fields, int | None]] = []

    def forget(self) -> None:
        self._entries = []

    def remember(self, writes: "list[Write]") -> None:
        for name, fields in writes:
            opcode = self._controller.commands.find(name).write
            self._entries = [entry for entry in self._entries if entry[2] != opcode]
            self._entries.append((name, fields, opcode))
            if name == "write_led_output_control_method":
                self._leds.automatic = fields["method"] != "manual"

    def replay(self) -> "Steps[None]":
        for name, fields, _ in self._entries:
            yield from self._controller.write(name, fields)
