"""The controller's health: its error bits, its own temperature readings, and its restarts."""

from picodlp_hal.errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Fields, Steps

    from ..events import Events

# Ours.
_MOST_RESTARTS, _RESTART_WINDOW_MS = 3, 60_000
# The error bits that threaten neither the DMD nor the LEDs, by how their names begin.
_HARMLESS_ERRORS = (
    "sequence_", "actuator_", "watchdog_", "ts_warn", "uart0_", "usb_", "ssp", "i2c", "eeprom_",
    "duty_cycle_", "gpio_", "power_up_display", "sensing_",
    "led_timeout",  # the DLPC2607's. What sets it is not published, so a healthy board may.
)  # fmt: skip
_LED_ERRORS = ("red_led_", "green_led_", "blue_led_", "led_", "illum_")
_NO_VIDEO = "actuator_watchdog_timer_timeout"  # the one sign of it that a real board has given


def means_lost(failure: Failure) -> bool:
    """Whether the controller may have restarted, and so lost its settings."""
    return isinstance(failure, BusError) or failure.name in ("restarting", "settings-changed")


class Health:
    def __init__(self, controller: "Controller", events: "Events") -> None:
        self.readings: Fields = {}
        self.errors: list[str] = []  # every error bit seen since the last `clear`
        self.loss: Failure | None = None  # why the controller is out of reach, while it is
        self.lacks_video = False  # at the last poll
        # These two only ever go up, so that a host can tell what happened between two looks.
        self.restarts = self.video_losses = 0
        self._controller = controller
        self._events = events
        self._harmless = _HARMLESS_ERRORS + _LED_ERRORS * controller.has_own_light
        self._recent_upsets = self._last_upset_ms = 0

    def require_no_errors(self) -> "Steps[None]":
        self.readings = yield from self._controller.poll()
        self.lacks_video = _NO_VIDEO in self._controller.new_errors
        self.judge_errors()

    def judge_errors(self) -> None:
        """Raise if an error bit that has been read, by whoever, threatens the DMD or the LEDs."""
        if not self._controller.new_errors:
            return
        found = self._keep_errors()
        self.video_losses += _NO_VIDEO in found
        grave = [name for name in found if not any(map(name.startswith, self._harmless))]
        if grave:
            raise Failure("controller-error", ", ".join(grave))

    def note_old_errors(self) -> "Steps[None]":
        """Read the error bits, which clears them, and keep them for status and the log."""
        self.readings = yield from self._controller.poll()
        self._keep_errors()

    def note_loss(self, cause: Failure) -> None:
        self.loss, self.readings = cause, {}
        self._events.add("controller-lost", cause.detail)

    def count_upset(self, fault: str, cause: Failure) -> None:
        """Raise this fault if the controller is upset too often to be trusted with the DMD."""
        now_ms = self._events.uptime_ms()  # which, unlike the clock, never wraps
        is_recent = now_ms - self._last_upset_ms < _RESTART_WINDOW_MS
        self._recent_upsets = self._recent_upsets + 1 if is_recent else 1
        self._last_upset_ms = now_ms
        if self._recent_upsets > _MOST_RESTARTS:
            raise Failure(fault, f"lost {self._recent_upsets} times: {cause.detail}")

    def _keep_errors(self) -> "list[str]":
        controller = self._controller
        found, controller.new_errors = controller.new_errors, []
        for name in found:
            if name not in self.errors:
                self.errors.append(name)
                self._events.add("controller-error", name)
        return found
