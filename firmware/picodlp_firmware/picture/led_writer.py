"""Keeps the controller's LED codes at the levels that `Leds` has decided on."""

from picodlp_hal.errors import Failure
from picodlp_hal.steps import call

from ..leds import DARK, codes_of, fields_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller, Write
    from picodlp_hal.ports import Steps

    from ..leds import Codes, Leds

_TOP_CODE = 1023


class LedWriter:
    def __init__(self, controller: "Controller", leds: "Leds") -> None:
        self._controller = controller
        self._leds = leds
        self._limit: Codes | None = None  # the maximum that was last written, if it still holds
        self._written: tuple[Codes, Codes] | None = None  # the maximum and the codes, if known

    def start_from_controller(self) -> "Steps[Codes]":
        """Begin a run at the controller's own levels. Returns the codes that it seems to have."""
        limit = yield from self._believable(self._controller.LED_LIMIT)
        codes = yield from self._believable(self._controller.LED_CURRENT)
        self._leds.begin(limit, codes)
        return codes or self._leds.wanted

    def enable_command(self, lit: bool) -> "Write":
        return "write_" + self._controller.LED_ENABLE, fields_of((lit,) * 3)

    def is_behind(self) -> bool:
        return self._written != self._leds.targets()

    def leave_alone(self) -> None:
        """Write nothing until the levels next change."""
        self._limit, self._written = None, self._leds.targets()

    def rewrite(self) -> "Steps[None]":
        """The controller may have any levels, so send both again."""
        self._limit = None
        return self.catch_up()

    def change(self, row: str, codes: "Codes") -> "Steps[None]":
        """Set the maximum or the codes for a user, to whom a failure of that row is an error."""
        leds = self._leds
        before = leds.cap, leds.wanted
        if row == self._controller.LED_LIMIT:
            leds.cap, self._limit = codes, None
        else:
            leds.wanted = codes
        try:
            leds.review()
            yield from call(self.write(leds.targets(), row))
        except Failure:
            leds.cap, leds.wanted = before  # the next `catch_up` puts the controller back too
            raise

    def catch_up(self) -> "Steps[None]":
        self._leds.review()
        return self.write(self._leds.targets())

    def write(self, targets: "tuple[Codes, Codes]", asked_row: str = "") -> "Steps[None]":
        controller, (limit, codes) = self._controller, targets
        self._written = None
        if limit != DARK or asked_row:  # or no level is known to be safe, so it keeps its own
            # The maximum goes first, and also binds CAIC, which sets currents by itself. But the
            # codes must not wait for a maximum that is slow to read back.
            has_limit, self._limit = limit == self._limit or not controller.LED_LIMIT, None
            if not has_limit:
                name = "write_" + controller.LED_LIMIT
                has_limit = yield from controller.try_write(name, fields_of(limit))
            yield from self._write_row(controller.LED_CURRENT, codes, limit, asked_row)
            is_known_odd = controller.LED_LIMIT in controller.warnings and not self._leds.automatic
            if not has_limit and (asked_row == controller.LED_LIMIT or not is_known_odd):
                yield from self._write_row(controller.LED_LIMIT, limit, limit, asked_row)
            self._limit = limit
        self._written, self._leds.shining = targets, codes

    def exceeds(self, row: str, limit: "Codes") -> bool:
        """Whether the row was last seen with a code over this limit."""
        codes = self._codes_seen(row) or DARK
        return any(code > top for code, top in zip(codes, limit))

    def _write_row(self, row: str, codes: "Codes", limit: "Codes", asked_row: str) -> "Steps[None]":
        controller = self._controller
        # While CAIC is on the maximum sets the light, and the codes need not read back.
        sets_light = self._leds.automatic == (row == controller.LED_LIMIT)
        if row == asked_row and (sets_light or row == controller.LED_LIMIT):
            yield from controller.write("write_" + row, fields_of(codes))
            return
        was_taken = yield from controller.write_or_warn("write_" + row, fields_of(codes))
        if not was_taken and sets_light and self.exceeds(row, limit):
            raise Failure("leds-too-high", controller.warnings[row].detail)

    def _believable(self, row: str) -> "Steps[Codes | None]":
        controller = self._controller
        reply = (yield from controller.look(row)) if row else None
        codes = self._codes_seen(row)
        if reply and not codes:
            detail = f"read_{row} gave {reply.hex()}, not three codes of 1 to {_TOP_CODE}"
            controller.warn("first " + row, "odd-reply", detail)
        return codes

    def _codes_seen(self, row: str) -> "Codes | None":
        found = self._controller.found(row)
        codes = codes_of(found) if found else DARK
        return codes if 0 < max(codes) <= _TOP_CODE else None
