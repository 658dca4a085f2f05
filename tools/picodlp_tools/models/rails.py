"""A supply rail: a straight ramp up and an RC decay down. And the PMIC that can order five."""

from math import exp, log

from .timeline import Script

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .timeline import Timeline

LOGIC = ("vdd", "vddi")
HIGH = ("voffset", "vbias", "vreset")
RAILS = LOGIC + HIGH
NOMINAL_V = dict(zip(RAILS, (1.8, 1.8, 10.0, 18.0, -14.0)))
_AT_REST_V = 0.005
# Ours: the PMIC's wait after the logic, and the waits of one that gets its order wrong.
_LOGIC_LEAD_US, _WRONG_LEAD_US, _EARLY_BIAS_US = 8000, 40_000, 300


class Stretch:
    """How a rail moves from `start_us` until the next stretch. A `tau_us` of 0 is a ramp."""

    def __init__(self, start_us: int, start_v: float, end_v: float, ramp_us: float, tau_us: float):
        self.start_us, self.start_v, self.end_v, self.tau_us = start_us, start_v, end_v, tau_us
        decay_us = tau_us * log(max(1, abs(start_v) / _AT_REST_V))
        self.end_us = start_us + int(decay_us if tau_us else ramp_us)

    def volts(self, time_us: int) -> float:
        if time_us >= self.end_us:
            return self.end_v
        if self.tau_us:
            return self.start_v * exp((self.start_us - time_us) / self.tau_us)
        share = (time_us - self.start_us) / (self.end_us - self.start_us)
        return self.start_v + (self.end_v - self.start_v) * share


class Rail:
    def __init__(self, timeline: "Timeline", level_v: float, rise_us: float, tau_us: float) -> None:
        self._timeline = timeline
        self.level_v, self.rise_us, self.tau_us = level_v, rise_us, tau_us
        self.stretches = [Stretch(0, 0, 0, 0, 0)]
        self.enabled = False
        self.supplied = True
        # Faults.
        self.gain = 1.0
        self.starts = True
        self.sticks = False
        self._regulating = False

    def volts(self) -> float:
        return self.stretches[-1].volts(self._timeline.now_us)

    def volts_at(self, time_us: int) -> float:
        return [s for s in self.stretches if s.start_us <= time_us][-1].volts(time_us)

    def is_good(self) -> bool:
        return abs(self.volts() / self.level_v - 1) < 0.02

    def enable(self, enabled: bool) -> None:
        self.enabled = enabled
        self._regulating = (enabled and self.starts) or (self._regulating and self.sticks)
        self.update()

    def update(self) -> None:
        """Call it after changing anything that the rail's target depends on."""
        target_v = self.level_v * self.gain if self._regulating and self.supplied else 0
        if target_v != self.stretches[-1].end_v:
            now_v = self.volts()
            ramp_us = abs((target_v - now_v) / self.level_v) * self.rise_us
            tau_us = 0 if target_v else self.tau_us
            self.stretches.append(Stretch(self._timeline.now_us, now_v, target_v, ramp_us, tau_us))


class PmicSequencer:
    """Up as DLPS047B has it. TI gives no times for the way down, so ours just keep the rules."""

    def __init__(self, timeline: "Timeline", rails: "dict[str, Rail]", delay_us: float) -> None:
        self.fault = ""  # or "bias-early", "bias-first" or "logic-late"
        self._rails = rails
        self._script = Script(timeline)
        self._bias_delay_us = delay_us

    def switch(self, on: bool, park_us: float) -> None:
        self._script.start(self._up() if on else self._down(park_us))

    def up_us(self) -> float:
        rises_us = sum(rail.rise_us for rail in self._rails.values())
        return _LOGIC_LEAD_US + self._bias_delay_us + rises_us

    def _up(self) -> "Iterator[float]":
        offset, bias = HIGH[:1], HIGH[1:]
        steps: tuple[tuple[tuple[str, ...], float], ...]
        steps = ((LOGIC, _LOGIC_LEAD_US), (offset, self._bias_delay_us), (bias, 0))
        if self.fault == "bias-first":
            steps = (steps[0], (bias, _WRONG_LEAD_US), (offset, 0))
        elif self.fault == "logic-late":
            steps = (steps[1], (bias, _WRONG_LEAD_US), (LOGIC, 0))
        for step, wait_us in steps:
            self._enable(step, True)
            if self.fault == "bias-early" and step == offset:
                yield self._rise_us("voffset", 6) + _EARLY_BIAS_US - self._rise_us("vbias", 6)
                continue
            yield max(self._rails[name].rise_us for name in step) + wait_us
            if not all(self._rails[name].is_good() for name in step):
                return

    def _down(self, park_us: float) -> "Iterator[float]":
        yield park_us + 100
        self._enable(("vbias", "vreset"), False)
        yield self._fall_us("vbias", 9)
        self._enable(("voffset",), False)
        yield max(self._fall_us(name, 3.5) for name in HIGH) + 100
        self._enable(LOGIC, False)

    def _rise_us(self, name: str, level_v: float) -> float:
        rail = self._rails[name]
        return rail.rise_us * level_v / rail.level_v

    def _fall_us(self, name: str, level_v: float) -> float:
        rail = self._rails[name]
        return rail.tau_us * log(max(1, abs(rail.volts()) / level_v))

    def _enable(self, names: "tuple[str, ...]", enabled: bool) -> None:
        for name in names:
            self._rails[name].enable(enabled)
