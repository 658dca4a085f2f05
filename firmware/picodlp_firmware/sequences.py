"""The work of each of the supervisor's states. A sequence may return the event that it ends in."""

from picodlp_hal.errors import Failure

from .states import DONE, SEEN_LIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Steps

    from .events import Events
    from .leds import Leds
    from .picture.runner import Picture
    from .picture.self_running import SelfRunning
    from .power.base import Power
    from .thermal import Thermal


class Sequences:
    def __init__(
        self,
        power: "Power",
        picture: "Picture",
        thermal: "Thermal | None",
        leds: "Leds",
        events: "Events",
    ) -> None:
        self.unreachable: Failure | None = None  # why an `external` board could not be adopted
        self._power = power
        self._picture = picture
        self._thermal = thermal
        self._leds = leds
        self._events = events

    def rest(self) -> "Steps[None]":
        yield from self._power.rest()

    def wait_off_time(self) -> "Steps[None]":
        self.unreachable = None
        yield self._power.off_time_left_us()
        self._power.arm()

    def check_heat(self) -> "Steps[None]":
        if self._thermal:
            yield from self._thermal.allow_start()

    def raise_rails(self) -> "Steps[None]":
        yield from self._power.up()

    def boot(self) -> "Steps[None]":
        self._picture.controller.forget()
        yield from self._picture.boot(self._power.booted if self._power.PARKS else None)
        self._events.add("booted")
        yield from self._picture.light()

    def serve(self) -> "Steps[None]":
        return self._picture.serve()

    def go_down(self) -> "Steps[None]":
        """It is safe from any point of the way up, and from any point of itself."""
        controller = self._picture.controller
        if self._power.PARKS:  # which resets the controller, and ends any lock
            controller.is_locked = False
        yield from self._power.down()
        if self._power.PARKS:
            controller.forget()
        self._leds.end()

    def diagnose(self) -> "Steps[None]":
        """THERM drops PROJ_ON without us, which looks like a failed controller or rail."""
        if self._thermal:
            yield from self._thermal.require_therm_released()

    def adopt(self) -> "Steps[str]":
        try:
            lit, self.unreachable = (yield from self._running().adopt()), None
        except Failure as failure:
            lit, self.unreachable = False, failure
        if not lit:
            self._leds.end()
        return SEEN_LIT if lit else DONE

    def await_light(self) -> "Steps[str]":
        """It may light itself at any time, and from then on it is guarded."""
        while True:
            yield from self._running().serve_dark(keep_dark=False)
            if (yield from self.adopt()) == SEEN_LIT:
                return SEEN_LIT

    def _running(self) -> "SelfRunning":
        from .power.external import External  # only such a board is ever adopted

        assert isinstance(self._power, External)
        return self._power.running
