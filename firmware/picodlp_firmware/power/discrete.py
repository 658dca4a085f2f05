"""Rails on our own enable pins, in the one order that satisfies all five DMD data sheets.

Up: logic; VOFFSET; 2 ms; VBIAS and VRESET; PROJ_ON.
Down: PROJ_ON; the park; VBIAS and VRESET; VOFFSET; 50 µs; logic.

Each step waits on a measured voltage. The way down is safe from any point of the way up, so it is
also what a restarted firmware does first.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from ..states import FAILED
from .meter import HIGH, LOGIC
from .switched import PARK_US, RAMP_POLL_US, Switched

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .base import Report
    from .meter import RailMeter

_LOGIC_HOLD_US = 50  # only the DLP390TP asks for it, and it costs the others nothing
_LOGIC_LOST_MV = 1000  # ours: a DMD with less than this cannot be parked


class Discrete(Switched):
    _meter: "RailMeter"

    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        super().__init__(config, platform, picture, report)
        self._logic, self._voffset, self._vbias, self._vreset = (
            platform.pin(config["pins"][name]) for name in ("logic",) + HIGH
        )

    def protections(self) -> "dict[str, str]":
        return {
            "rail-order": "enforced",
            "rail-range": "watched",
            "park": "enforced",
            "power-loss": self._power_loss_protection(),
            "host-reset": "hardware" if self._config["power"]["falls_in_order"] else "none",
        }

    def found_running(self) -> bool:
        return self._logic.read() or super().found_running()

    def up(self) -> "Steps[None]":
        if not (self._platform.keeps_pins_driven or self._config["power"]["falls_in_order"]):
            raise Failure("pins-would-fall", "this kernel may drop every pin if the firmware dies")
        self._require_discharged()
        self._logic.drive(True)
        yield from self._await_range(LOGIC)
        self._voffset.drive(True)
        yield from self._await_range(("voffset",))
        yield self._config["dmd"]["bias_delay_us"]
        self._meter.check(self._expected_up)
        self._vbias.drive(True)
        self._vreset.drive(True)
        yield from self._await_range(("vbias", "vreset"))
        self._raise_proj_on()

    def down(self) -> "Steps[None]":
        dmd = self._config["dmd"]
        yield from self._await_park()
        self._vbias.drive(False)
        self._vreset.drive(False)
        yield from self._await_fall(("vbias",), dmd["bias_offset_delta_mv"])
        self._voffset.drive(False)
        yield from self._await_fall(HIGH, dmd["discharged_mv"])
        yield _LOGIC_HOLD_US
        self._logic.drive(False)

    def _await_range(self, rails: "tuple[str, ...]") -> "Steps[None]":
        rise_ms = self._config["power"]["rise_ms"]
        patience, wanted = Timer(self._platform, rise_ms * 1000), self._expected_up + rails
        while True:
            late, mv = not patience.left_us(), self._meter.read()
            missing = [rail for rail in wanted if not self._meter.surely_in_range(mv, rail)]
            if not missing:
                self._expected_up = wanted
                return
            if late:
                detail = f"{self._meter.describe(mv, missing)} after {rise_ms} ms"
                raise Failure("rail-never-rose", detail)
            yield RAMP_POLL_US

    def _await_park(self) -> "Steps[None]":
        park = Timer(self._platform, PARK_US)
        while park.left_us():
            try:
                mv = self._meter.read()
            except Failure as failure:
                self._report(failure, FAILED)
                yield park.left_us()
                return
            if self._meter.surely_under(mv, "vdd", _LOGIC_LOST_MV):
                return
            if self._meter.offset_has_collapsed(mv):
                self._vbias.drive(False)  # unparked mirrors are the lesser harm
            yield min(2 * RAMP_POLL_US, park.left_us())
