"""The DMD's rails as the ADC sees them.

A reading may be wrong by the board file's error, so there are three answers, not two: a step goes
ahead only on a rail that is surely in range, and a fault is raised only on one that is surely out.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.mcp3208 import FULL_SCALE, Mcp3208

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Spi

    Millivolts = dict[str, int]

LOGIC = ("vdd", "vddi")
HIGH = ("voffset", "vbias", "vreset")
ALL = LOGIC + HIGH  # VRESET last: see `read`


class RailMeter:
    def __init__(self, config: "Config", spi: "Spi") -> None:
        self._adc = Mcp3208(spi)
        inputs, dmd = config["adc"]["inputs"], config["dmd"]
        self._inputs = [(rail, inputs[rail]["channel"], inputs[rail]["span_mv"]) for rail in ALL]
        self._error_mv = {rail: inputs[rail]["error_mv"] for rail in ALL}
        # Sizes, so that VRESET needs no sign of its own.
        self._range_mv = {rail: sorted(abs(mv) for mv in dmd["range_mv"][rail]) for rail in ALL}
        self._delta_mv = dmd["bias_offset_delta_mv"]

    def read(self) -> "Millivolts":
        mv = {}
        for rail, channel, (bottom, top) in self._inputs:
            code = self._adc.read(channel)
            mv[rail] = bottom + (top - bottom) * code // FULL_SCALE
        # A data line stuck low looks like "all rails down", but VRESET's divider never gives 0.
        if code == 0:
            raise Failure("adc-dead", "the MCP3208 reads 0 on VRESET, which no voltage gives")
        return mv

    def surely_in_range(self, mv: "Millivolts", rail: str) -> bool:
        (least, most), error = self._range_mv[rail], self._error_mv[rail]
        return bool(least + error <= abs(mv[rail]) <= most - error)

    def surely_under(self, mv: "Millivolts", rail: str, level_mv: int) -> bool:
        return bool(abs(mv[rail]) + self._error_mv[rail] < level_mv)

    def offset_has_collapsed(self, mv: "Millivolts") -> bool:
        """Whether VOFFSET is too low for the highest legal VBIAS."""
        return self.surely_under(mv, "voffset", self._range_mv["vbias"][1] - self._delta_mv)

    def check(self, expected_up: "tuple[str, ...]") -> None:
        """Raise on a breach. The channels are read in turn, so it must show in two readings."""
        if self._breach(self.read(), expected_up):
            detail = self._breach(self.read(), expected_up)
            if detail:
                raise Failure("rail-out-of-range", detail)

    def describe(self, mv: "Millivolts", rails: "list[str]") -> str:
        return ", ".join(f"{rail.upper()} at {mv[rail]} mV" for rail in rails)

    def _breach(self, mv: "Millivolts", expected_up: "tuple[str, ...]") -> str:
        broken = []
        for rail in ALL:
            (least, most), error, size = self._range_mv[rail], self._error_mv[rail], abs(mv[rail])
            if size - error > most or (size + error < least and rail in expected_up):
                broken.append(f"rail-range ({self.describe(mv, [rail])}, not {least} to {most})")
        delta_mv = abs(mv["vbias"] - mv["voffset"])
        if delta_mv - self._error_mv["vbias"] - self._error_mv["voffset"] > self._delta_mv:
            broken.append(f"bias-offset-delta ({delta_mv} mV, over {self._delta_mv})")
        return "broke " + " and ".join(broken) if broken else ""
