"""Watches the order in which a PMIC moves the rails. It reports only what the readings prove."""

from picodlp_hal.errors import Failure
from picodlp_hal.timing import Timer

from .meter import HIGH, LOGIC, describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Clock, Config

    from .meter import Millivolts, RailMeter


class OrderWatch:
    """One run's way up and way down."""

    def __init__(self, config: "Config", meter: "RailMeter", clock: "Clock") -> None:
        self.awaits_vbias = True  # and VRESET, where that must wait for VOFFSET too
        self.awaits_logic = True
        self._dmd = dmd = config["dmd"]
        self._rise_us = config["power"]["rise_ms"] * 1000
        self._meter = meter
        self._clock = clock
        self._held_back = ("vbias", "vreset") if dmd["delay_from_settled"] else ("vbias",)
        self._too_soon = Timer(clock)  # runs from the last look at which VOFFSET was not yet up
        self._logic_rise: Timer | None = None  # runs from when the first logic rail was seen up
        self._has_seen_high_rail = False

    def check_way_up(self) -> None:
        if self.awaits_vbias:
            self._check_high_rails()
        if self.awaits_logic:
            self._follow_logic()

    def check_way_down(self) -> None:
        """The rails only fall, so each that must outlast another is read before that one."""
        meter = self._meter
        mv = meter.read(LOGIC + HIGH)
        lost = [rail for rail in LOGIC if meter.surely_under_range(mv, rail)]
        if lost and (high := self._high(mv)):
            raise Failure("rail-order", f"broke logic-last ({describe(mv, lost + high)})")
        if mv["vbias"] > mv["voffset"] and meter.breaks_delta(mv):
            both = describe(mv, ["voffset", "vbias"])
            raise Failure("rail-order", f"broke bias-offset-delta ({both})")

    def _follow_logic(self) -> None:
        """VDD and VDDI must stay together, so once one is up, the other has only its rise time."""
        meter = self._meter
        if not self._logic_rise:
            mv = meter.read(LOGIC)
            if not all(meter.surely_under_range(mv, rail) for rail in LOGIC):
                self._logic_rise = Timer(self._clock, self._rise_us)
        elif not self._logic_rise.left_us():
            meter.expect_up(LOGIC)
            self.awaits_logic = False

    def _check_high_rails(self) -> None:
        dmd, meter = self._dmd, self._meter
        delay = Timer(self._clock, dmd["bias_delay_us"])  # first, so that a stall is no breach
        # The fewer rails it reads, the more closely it can time them.
        mv = meter.read(("voffset",) + self._held_back if self._has_seen_high_rail else HIGH)
        level_mv = dmd["bias_delay_level_mv"]
        if dmd["delay_from_settled"]:
            offset_is_late = meter.surely_under_range(mv, "voffset")
        else:
            offset_is_late = meter.surely_under(mv, "voffset", level_mv)
        if offset_is_late:
            self._too_soon = delay
        risen = [rail for rail in self._held_back if meter.surely_over(mv, rail, level_mv)]
        if risen and (self._too_soon.left_us() or self._offset_is_still_down(offset_is_late)):
            what = f"{describe(mv, risen)} less than 2 ms after VOFFSET came up, or before it"
            raise Failure("rail-order", f"broke offset-to-bias-delay ({what})")
        if not self._has_seen_high_rail and (high := self._high(mv)):
            self._has_seen_high_rail = True
            self._require_logic(describe(mv, high))
        self.awaits_vbias = len(risen) < len(self._held_back)

    def _offset_is_still_down(self, was_late: bool) -> bool:
        """After a look that took longer than the delay, VOFFSET is read once more."""
        level_mv = self._dmd["bias_delay_level_mv"]
        meter = self._meter
        return was_late and meter.surely_under(meter.read(("voffset",)), "voffset", level_mv)

    def _high(self, mv: "Millivolts") -> "list[str]":
        level_mv = self._dmd["discharged_mv"]
        return [rail for rail in HIGH if self._meter.surely_over(mv, rail, level_mv)]

    def _require_logic(self, high: str) -> None:
        mv = self._meter.read(LOGIC)
        late = [rail for rail in LOGIC if self._meter.surely_under_range(mv, rail)]
        if late:
            raise Failure("rail-order", f"broke logic-first ({high}, with {describe(mv, late)})")
