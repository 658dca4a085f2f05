"""The DMD's rails as the ADC sees them.

A reading may be wrong by the board file's error, so there are three answers, not two: a step goes
ahead only on a rail that is surely in range, and a fault is raised only on one that is surely out.

Any one sample may be wrong altogether. So a single sample can only raise a suspicion, and all that
is decided rests on the median of three.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.mcp3208 import FULL_SCALE, Mcp3208

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Spi

    Millivolts = dict[str, int]
    Rails = tuple[str, ...]

LOGIC = ("vdd", "vddi")
HIGH = ("voffset", "vbias", "vreset")
ALL = LOGIC + HIGH


class Channel:
    """One rail's input. Its sizes count away from ground, so VRESET needs no sign of its own."""

    def __init__(self, wiring: "Config", range_mv: "list[int]") -> None:
        self.number: int = wiring["channel"]
        self.error_mv: int = wiring["error_mv"]
        self.sign = -1 if range_mv[0] < 0 else 1
        self.least_mv, self.most_mv = sorted(abs(mv) for mv in range_mv)
        self.is_expected_up = False
        self.has_been_wrong = False  # in this run. Its rail may be at fault, or its wire.
        self.last_live_mv = 0  # the latest size that a loose wire could not have given
        self.sample_mv = 0  # the size of the latest single sample
        bottom_mv, top_mv = wiring["span_mv"]
        self._bottom_mv: int = bottom_mv
        self._span_mv: int = top_mv - bottom_mv

    def millivolts(self, code: int) -> int:
        return self._bottom_mv + self._span_mv * code // FULL_SCALE

    def sample_is_allowed(self, adc: Mcp3208) -> bool:
        self.sample_mv = abs(self.millivolts(adc.read(self.number)))
        return not self.is_surely_out(self.sample_mv)

    def is_surely_out(self, size_mv: int) -> bool:
        if size_mv - self.error_mv > self.most_mv:
            return True
        return self.is_expected_up and size_mv + self.error_mv < self.least_mv


class RailMeter:
    def __init__(self, config: "Config", spi: "Spi") -> None:
        self._adc = Mcp3208(spi)
        inputs, dmd = config["adc"]["inputs"], config["dmd"]
        self._in_order = tuple(Channel(inputs[rail], dmd["range_mv"][rail]) for rail in ALL)
        self._channels = dict(zip(ALL, self._in_order))
        _, _, self._voffset, self._vbias, self._vreset = self._in_order
        self._delta_mv: int = dmd["bias_offset_delta_mv"]
        self._sure_delta_mv: int = self._delta_mv + self._voffset.error_mv + self._vbias.error_mv

    # Watching

    def begin_run(self) -> None:
        for channel in self._in_order:
            channel.is_expected_up = channel.has_been_wrong = False

    def expect_up(self, rails: "Rails") -> None:
        for rail in rails:
            self._channels[rail].is_expected_up = True

    def looks_right(self) -> bool:
        """One sample of each rail.

        It allocates nothing. MicroPython puts a function's variables on the heap once they need
        more than 11 words, so this and all that it calls must stay small.
        """
        for channel in self._in_order:
            if not channel.sample_is_allowed(self._adc):
                return False
        return abs(self._vbias.sample_mv - self._voffset.sample_mv) <= self._sure_delta_mv

    def require_in_range(self) -> None:
        """Raise on a breach."""
        mv, broken = self.read(), []
        for rail in self.surely_out(mv):
            channel = self._channels[rail]
            allowed = f"not {channel.least_mv} to {channel.most_mv}"
            broken.append(f"rail-range ({self.blame(mv, [rail])}, {allowed})")
        if self.breaks_delta(mv):
            delta_mv = abs(mv["vbias"] - mv["voffset"])
            broken.append(f"bias-offset-delta ({delta_mv} mV, over {self._delta_mv})")
        if broken:
            raise Failure("rail-out-of-range", "broke " + " and ".join(broken))

    # Measuring

    def read(self, rails: "Rails" = ALL) -> "Millivolts":
        """The median of three samples of each of these rails."""
        mv, sample = {}, self._sample
        for rail in rails:
            channel = self._channels[rail]
            codes = sample(channel), sample(channel), sample(channel)
            mv[rail] = channel.millivolts(sum(codes) - min(codes) - max(codes))
        # A data line stuck low looks like "all rails down", but VRESET's divider never gives 0.
        if not (sample(self._vreset) or sample(self._vreset)):
            raise Failure("adc-dead", "the MCP3208 reads 0 on VRESET, which no voltage gives")
        for rail in rails:
            channel = self._channels[rail]
            if mv[rail] * channel.sign > 2 * channel.error_mv:
                channel.last_live_mv = abs(mv[rail])
        return mv

    def _sample(self, channel: Channel) -> int:
        try:
            return self._adc.read(channel.number)
        except Failure:  # one frame may be damaged, but not two in a row
            return self._adc.read(channel.number)

    # What a reading proves

    def surely_in_range(self, mv: "Millivolts", rail: str) -> bool:
        channel = self._channels[rail]
        error_mv = channel.error_mv
        return channel.least_mv + error_mv <= abs(mv[rail]) <= channel.most_mv - error_mv

    def surely_out(self, mv: "Millivolts") -> "list[str]":
        return [rail for rail in ALL if self._channels[rail].is_surely_out(abs(mv[rail]))]

    def surely_under(self, mv: "Millivolts", rail: str, level_mv: int) -> bool:
        return abs(mv[rail]) + self._channels[rail].error_mv < level_mv

    def surely_over(self, mv: "Millivolts", rail: str, level_mv: int) -> bool:
        return abs(mv[rail]) - self._channels[rail].error_mv > level_mv

    def surely_under_range(self, mv: "Millivolts", rail: str) -> bool:
        return self.surely_under(mv, rail, self._channels[rail].least_mv)

    def breaks_delta(self, mv: "Millivolts") -> bool:
        return abs(mv["vbias"] - mv["voffset"]) > self._sure_delta_mv

    def offset_has_collapsed(self, mv: "Millivolts") -> bool:
        """Whether VOFFSET is too low for the highest legal VBIAS."""
        return self.surely_under(mv, "voffset", self._vbias.most_mv - self._delta_mv)

    # Which channels to believe

    def assume_charged(self, rail: str) -> None:
        """The rail has just been switched off, so it counts as up until it is seen to fall."""
        self._channels[rail].last_live_mv = self._channels[rail].most_mv

    def was_seen_under(self, rail: str, level_mv: int) -> bool:
        """Whether the rail has been seen under this level, but still above nothing.

        A reading of nothing proves nothing, since that is also what a loose wire gives.
        """
        channel = self._channels[rail]
        return not channel.has_been_wrong and channel.last_live_mv + channel.error_mv < level_mv

    def blame(self, mv: "Millivolts", rails: "list[str]") -> str:
        """Describe readings that are wrong, and believe those channels no more in this run."""
        for rail in rails:
            self._channels[rail].has_been_wrong = True
        return describe(mv, rails)


def describe(mv: "Millivolts", rails: "list[str]") -> str:
    return ", ".join(f"{rail.upper()} at {mv[rail]} mV" for rail in rails)
