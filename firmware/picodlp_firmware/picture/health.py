"""The controller's health: its error bits, its own temperature readings, and its restarts."""

from picodlp_hal.errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Fields, Steps

    from ..events import Events

# Ours.
_MOST_RESTARTS, _RESTART_WINDOW_MS = 3, 60_000
_HARMLESS_ERRORS = ("sequence_", "actuator_", "ts_warn", "uart0_", "usb_", "ssp", "i2c")


def means_lost(failure: Failure) -> bool:
    """Whether the controller may have restarted, and so lost its settings."""
    return isinstance(failure, BusError) or failure.name == "restarting"


class Health:
    def __init__(self, controller: "Controller", events: "Events") -> None:
        self.readings: Fields = {}
        self.errors: list[str] = []  # every error bit seen since the last `clear`
        self._controller = controller
        self._events = events
        self._restarts = self._last_loss_ms = 0

    def check(self) -> "Steps[None]":
        if (yield from self._controller.has_lost_settings()):
            raise Failure("restarting", "the controller has lost its settings")
        yield from self.require_no_errors()

    def require_no_errors(self) -> "Steps[None]":
        found = yield from self.note_errors()
        grave = [name for name in found if not any(map(name.startswith, _HARMLESS_ERRORS))]
        if grave:
            raise Failure("controller-error", ", ".join(grave))

    def note_errors(self) -> "Steps[list[str]]":
        """Read the error bits, which clears them, and keep them for status and the log."""
        controller = self._controller
        self.readings = yield from controller.poll()
        found, controller.new_errors = controller.new_errors, []
        for name in found:
            if name not in self.errors:
                self.errors.append(name)
                self._events.add("controller-error", name)
        return found

    def note_loss(self, cause: Failure) -> None:
        """Raise if the controller is lost too often to be worth setting up again."""
        now_ms = self._events.uptime_ms()  # which, unlike the clock, never wraps
        is_recent = now_ms - self._last_loss_ms < _RESTART_WINDOW_MS
        self._restarts = self._restarts + 1 if is_recent else 1
        self._last_loss_ms = now_ms
        if self._restarts > _MOST_RESTARTS:
            raise Failure("controller-unstable", f"lost {self._restarts} times: {cause.detail}")
        self._events.add("controller-lost", cause.detail)
        self.readings = {}
