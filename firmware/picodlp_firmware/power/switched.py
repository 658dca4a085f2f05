"""What `pmic` and `discrete` boards share: PROJ_ON, the power-fail input and perhaps an ADC."""

from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from ..states import BLOCKED, FAILED
from .base import Power
from .meter import HIGH, RailMeter, describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .base import Report
    from .meter import Millivolts, Rails

# DLPS143B: a normal park takes up to 20 ms, and PROJ_ON's low pulse is 200 ms. The extra
# millisecond is ours, for a fast clock.
_PARK_US = 21_000
_OFF_TIME_US = 201_000
# Ours: how often to look at a moving rail, at steady ones, and at the power-fail input alone.
RAMP_POLL_US = 250
_WATCH_US = 2000
_SUPPLY_POLL_US = 20_000


class Switched(Power):
    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        super().__init__(config, platform, picture, report)
        pins, adc = config["pins"], config["adc"]
        self._proj_on = platform.pin(pins["proj_on"])
        self._meter = RailMeter(config, platform.spi(adc["spi"])) if adc else None
        self._decay_us = config["power"]["decay_ms"] * 1000
        self._park = Timer(platform)
        self._off_time = Timer(platform)
        self._next_watch = Timer(platform)
        self._supply_failed = False
        self._power_fail = platform.pin(pins["power_fail"]) if "power_fail" in pins else None
        self.arm()

    def on_power_fail(self) -> None:
        """Runs in a hard interrupt or another thread, so it must not allocate or wait."""
        self._supply_failed = True  # first: see `_raise_proj_on`
        self._proj_on.drive(False)

    def found_running(self) -> bool:
        return self._proj_on.read()

    def arm(self) -> None:
        self._supply_failed = False
        if self._meter:
            self._meter.begin_run()
        if self._power_fail:  # afresh, since MicroPython drops a handler that has once raised
            self._power_fail.on_falling(self.on_power_fail)

    def cut(self) -> None:
        self._proj_on.drive(False)
        self._park.start(_PARK_US)
        self._off_time.start(_OFF_TIME_US)

    def rest(self) -> "Steps[None]":
        while self._off_time.left_us():  # seen to its end, so that a wrap cannot start it again
            yield self._off_time.left_us()

    def off_time_left_us(self) -> int:
        return self._off_time.left_us()

    def supply_failure(self) -> "Failure | None":
        if self._supply_is_failing():
            return Failure("power-loss", "the power-fail input fell")
        return None

    def looks_right(self) -> bool:
        try:
            if self._supply_is_failing():
                return False
            if not self._meter or self._next_watch.left_us():
                return True
            self._next_watch.start(_WATCH_US)
            return self._meter.looks_right()
        except Failure:  # if it lasts, `investigate` will meet it too
            return False

    def investigate(self) -> None:
        self._require_supply()
        if self._meter:
            self._meter.require_in_range()

    def next_look_us(self) -> int:
        return self._next_watch.left_us() if self._meter else _SUPPLY_POLL_US

    def rails_mv(self) -> "Millivolts | None":
        return self._meter.read() if self._meter else None

    def _supply_is_failing(self) -> bool:
        return self._supply_failed or (self._power_fail is not None and not self._power_fail.read())

    def _look_while_falling(self) -> None:
        """Called at each look during `_await_fall`."""

    def _power_loss_protection(self) -> str:
        if not self._power_fail:
            return "none"
        return "enforced" if self._config["power"]["holds_up"] else "watched"

    def _raise_proj_on(self) -> None:
        self._require_supply()
        self._proj_on.drive(True)
        # The interrupt may have come between those two lines, and we would have undone it.
        self._require_supply()

    def _require_supply(self) -> None:
        failure = self.supply_failure()
        if failure:
            raise failure

    def _require_discharged(self) -> None:
        if self._meter:
            high = _still_high(self._meter, HIGH, self._config["dmd"]["discharged_mv"])
            if high:
                raise Failure("rail-stuck", f"{high} before anything was switched on")

    def _await_fall(self, rails: "Rails", level_mv: int) -> "Steps[None]":
        """Wait until these rails are seen under a level or, failing that, for the worst case.

        A time-out never makes things worse: once a rail has stayed up, only a reading will do.
        """
        meter, worst_case, stayed_up = self._meter, Timer(self._platform, self._decay_us), False
        # Ours: a rail that only just meets its decay time must still fall past the ADC's error.
        patience = Timer(self._platform, self._decay_us * 5 // 4)
        while meter:
            # The clock first, or a stall could pass for a stuck rail.
            late, overdue = not worst_case.left_us(), not patience.left_us()
            self._look_while_falling()
            try:
                high = _still_high(meter, rails, level_mv)
            except Failure as failure:
                if not stayed_up:
                    self._report(failure, FAILED)
                    break
            else:
                if not high and (late or all(meter.was_seen_under(r, level_mv) for r in rails)):
                    return
                if high and overdue and not stayed_up:
                    stayed_up = True
                    detail = f"{high}, over {self._decay_us // 1000} ms after it was switched off"
                    self._report(Failure("rail-stuck", detail), BLOCKED)
            yield _SUPPLY_POLL_US if stayed_up else RAMP_POLL_US
        yield worst_case.left_us()


def _still_high(meter: RailMeter, rails: "Rails", level_mv: int) -> str:
    mv = meter.read(HIGH)  # all three, so that each is seen on its way down
    return describe(mv, [rail for rail in rails if not meter.surely_under(mv, rail, level_mv)])
