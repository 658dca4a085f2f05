"""Keeps the controller's LED codes at the levels that `Leds` has decided on."""

from picodlp_hal.errors import Failure

from ..leds import codes_of, fields_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Steps

    from ..leds import Codes, Leds


class LedWriter:
    def __init__(self, controller: "Controller", leds: "Leds") -> None:
        self._controller = controller
        self._leds = leds
        self._written: tuple[Codes, Codes] | None = None  # the maximum and the codes, if known

    def start_from_controller(self) -> "Steps[Codes]":
        """Begin a run at the controller's own levels. Returns the codes that it has."""
        controller = self._controller
        limit = codes_of((yield from controller.read("read_" + controller.LED_LIMIT)))
        codes = codes_of((yield from controller.read("read_" + controller.LED_CURRENT)))
        self._leds.begin(limit, codes)
        return codes

    def enable_command(self, lit: bool) -> "Write":
        return "write_" + self._controller.LED_ENABLE, fields_of((lit,) * 3)

    def is_behind(self) -> bool:
        return self._written != self._leds.targets()

    def leave_alone(self) -> None:
        """Write nothing until the levels next change."""
        self._written = self._leds.targets()

    def change(self, cap: "Codes", wanted: "Codes") -> "Steps[None]":
        leds = self._leds
        before = leds.cap, leds.wanted
        leds.cap, leds.wanted = cap, wanted
        try:
            yield from self.catch_up()
        except Failure:
            leds.cap, leds.wanted = before  # the next `catch_up` puts the controller back too
            raise

    def catch_up(self) -> "Steps[None]":
        self._leds.review()
        return self.write(self._leds.targets())

    def write(self, targets: "tuple[Codes, Codes]") -> "Steps[None]":
        controller, (limit, codes) = self._controller, targets
        self._written = None
        # The maximum also binds CAIC, which sets currents by itself.
        yield from controller.write("write_" + controller.LED_LIMIT, fields_of(limit))
        yield from controller.write("write_" + controller.LED_CURRENT, fields_of(codes))
        self._written, self._leds.shining = targets, codes
