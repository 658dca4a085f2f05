"""The settings of this run, kept so that a controller that has restarted can have them again."""

from ..leds import codes_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Fields, Steps

    from ..leds import Leds


class Journal:
    """It has the last write of each setting, in the order in which they were made."""

    def __init__(self, controller: "Controller", leds: "Leds") -> None:
        self._controller = controller
        self._leds = leds
        self._entries: list[tuple[str, Fields, object]] = []

    def forget(self) -> None:
        self._entries = []

    def remember(self, writes: "list[Write]") -> None:
        for name, fields in writes:
            setting = self._controller.setting_of(name, fields)
            self._entries = [entry for entry in self._entries if entry[2] != setting]
            self._entries.append((name, fields, setting))
            if name == "write_led_output_control_method":
                self._leds.automatic = fields["method"] != "manual"
            if name == "write_" + self._controller.LED_ENABLE:
                self._leds.enabled = codes_of(fields)

    def replay(self) -> "Steps[None]":
        controller = self._controller
        for name, fields, _ in self._entries:
            row = name[len("write_") :]
            if row != controller.ORIENTATION or fields != controller.found(row):
                yield from controller.write_or_warn(name, fields)
        # If it would not turn CAIC off, the heat guard must reckon with the maximum.
        if controller.found("led_output_control_method").get("method") == "automatic":
            self._leds.automatic = True
