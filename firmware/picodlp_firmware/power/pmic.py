"""Rails ordered by TI's PMIC. We have PROJ_ON, and with an ADC we can watch."""

from picodlp_hal.errors import Failure

from ..states import FAILED
from .meter import ALL, HIGH
from .order_watch import OrderWatch
from .switched import RAMP_POLL_US, Switched

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Steps


_ORDER_POLL_US = 50  # ours: as fast as it can go, while a Linux host still gets its turn


class Pmic(Switched):
    _order: "OrderWatch | None" = None  # from the rise of PROJ_ON to the end of the way down
    _disorder: "Failure | None" = None  # what was seen to be wrong on the way down

    def protections(self) -> "dict[str, str]":
        rails = "watched" if self._meter else "hardware"
        return {
            "rail-order": rails,
            "rail-range": rails,
            "park": "enforced",
            "power-loss": self._power_loss_protection(),
            "host-reset": "hardware",  # PROJ_ON's pull-down makes it a normal park
        }

    def up(self) -> "Steps[None]":
        self._require_discharged()
        if self._meter:
            self._order = OrderWatch(self._config, self._meter, self._platform)
        self._raise_proj_on()
        yield 0

    def looks_right(self) -> bool:
        """Rails that are still rising always get the closer look."""
        return not self._is_rising() and super().looks_right()

    def investigate(self) -> None:
        if self._order and self._is_rising():
            self._order.check_way_up()
            if super().looks_right():
                return
        super().investigate()

    def next_look_us(self) -> int:
        return (
            _ORDER_POLL_US if self._order and self._order.awaits_vbias else super().next_look_us()
        )

    def booted(self) -> None:
        meter = self._meter
        if meter:
            meter.expect_up(ALL)
            mv = meter.read()
            if missing := meter.surely_out(mv):
                detail = f"{meter.blame(mv, missing)} when the controller was ready"
                raise Failure("rail-never-rose", detail)
        if self._order:
            self._order.awaits_vbias = self._order.awaits_logic = False

    def down(self) -> "Steps[None]":
        self._disorder = None
        while self._park.left_us():
            self._look_while_falling()
            yield min(RAMP_POLL_US, self._park.left_us()) if self._order else self._park.left_us()
        yield from self._await_fall(HIGH, self._config["dmd"]["discharged_mv"])
        self._order = None
        if self._disorder:  # last, so that a rail that would not fall is named as the cause
            self._report(self._disorder, FAILED)

    def _is_rising(self) -> bool:
        return self._order is not None and (self._order.awaits_vbias or self._order.awaits_logic)

    def _look_while_falling(self) -> None:
        if self._order:
            try:
                self._order.check_way_down()
            except Failure as failure:
                self._order, self._disorder = None, failure
