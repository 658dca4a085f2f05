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
from .switched import RAMP_POLL_US, Switched

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .base import Report
    from .meter import RailMeter, Rails

_LOGIC_HOLD_US = 50  # only the DLP390TP asks for it, and it costs the others nothing
_LOGIC_LOST_MV = 1000  # ours: a DMD with less than this on VDD or VDDI cannot be parked


class Discrete(Switched):
    _meter: "RailMeter"

    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        super().__init__(config, platform, picture, report)
        self._enables = {name: platform.pin(config["pins"][name]) for name in ("logic",) + HIGH}

    def protections(self) -> "dict[str, str]":
        return {
            "rail-order": "enforced",
            "rail-range": "watched",
            "park": "enforced",
            "power-loss": self._power_loss_protection(),
            "host-reset": "hardware" if self._config["power"]["falls_in_order"] else "none",
        }

    def found_running(self) -> bool:
        return self._enables["logic"].read() or super().found_running()

    def up(self) -> "Steps[None]":
        if not (self._platform.keeps_pins_driven or self._config["power"]["falls_in_order"]):
            raise Failure("pins-would-fall", "this kernel may drop every pin if the firmware dies")
        self._require_discharged()
        self._switch_on("logic")
        yield from self._await_range(LOGIC)
        self._switch_on("voffset")
        yield from self._await_range(("voffset",))
        yield self._config["dmd"]["bias_delay_us"]
        self._meter.require_in_range()
        self._switch_on("vbias", "vreset")
        yield from self._await_range(("vbias", "vreset"))
        self._meter.require_in_range()
        self._raise_proj_on()

    def down(self) -> "Steps[None]":
        dmd = self._config["dmd"]
        yield from self._await_park()
        self._switch_off("vbias", "vreset")
        yield from self._await_fall(("vbias",), dmd["bias_offset_delta_mv"])
        self._switch_off("voffset")
        yield from self._await_fall(HIGH, dmd["discharged_mv"])
        yield _LOGIC_HOLD_US
        self._switch_off("logic")

    def investigate(self) -> None:
        self._drop_vbias_if_voffset_is_lost()
        super().investigate()

    def _switch_on(self, *names: str) -> None:
        for name in names:
            self._enables[name].drive(True)

    def _switch_off(self, *names: str) -> None:
        for name in names:
            was_on = self._enables[name].read()
            self._enables[name].drive(False)
            if was_on and name in HIGH:
                self._meter.assume_charged(name)

    def _await_range(self, rails: "Rails") -> "Steps[None]":
        meter, rise_ms = self._meter, self._config["power"]["rise_ms"]
        patience = Timer(self._platform, rise_ms * 1000)
        while True:
            late, mv = not patience.left_us(), meter.read(rails)
            missing = [rail for rail in rails if not meter.surely_in_range(mv, rail)]
            if not missing:
                meter.expect_up(rails)
                return
            if late:
                raise Failure("rail-never-rose", f"{meter.blame(mv, missing)} after {rise_ms} ms")
            yield RAMP_POLL_US

    def _await_park(self) -> "Steps[None]":
        meter = self._meter
        while self._park.left_us():
            try:
                self._drop_vbias_if_voffset_is_lost()
                mv = meter.read(LOGIC)
            except Failure as failure:
                self._report(failure, FAILED)
                yield self._park.left_us()
                return
            if any(meter.surely_under(mv, rail, _LOGIC_LOST_MV) for rail in LOGIC):
                return
            yield min(RAMP_POLL_US, self._park.left_us())

    def _drop_vbias_if_voffset_is_lost(self) -> None:
        """It does not wait for the park: unparked mirrors are the lesser harm."""
        meter = self._meter
        if self._enables["vbias"].read() and meter.offset_has_collapsed(meter.read(("voffset",))):
            self._proj_on.drive(False)
            self._switch_off("vbias")
