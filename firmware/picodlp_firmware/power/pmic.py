"""Rails ordered by TI's PMIC. We have PROJ_ON, and with an ADC we can watch."""

from picodlp_hal.errors import Failure

from .meter import ALL, HIGH
from .switched import PARK_US, Switched

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Steps


class Pmic(Switched):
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
        self._raise_proj_on()
        yield 0

    def booted(self) -> None:
        if self._meter:
            mv = self._meter.read()
            missing = [rail for rail in ALL if not self._meter.surely_in_range(mv, rail)]
            if missing:
                detail = f"{self._meter.describe(mv, missing)} when the controller was ready"
                raise Failure("rail-never-rose", detail)
            self._expected_up = ALL

    def down(self) -> "Steps[None]":
        yield PARK_US
        yield from self._await_fall(HIGH, self._config["dmd"]["discharged_mv"])
