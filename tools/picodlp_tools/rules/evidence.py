"""What the rules are given, and what they give back."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

from picodlp_boards.dmd import LOGIC_RAILS, RAILS, Dmd

from ..trace import Trace
from .instrument import shows_steps
from .signal import Crossing, Signal

_LOGIC_BAND_V, _HIGH_BAND_V = 0.04, 0.25  # ours: inside the gap from a rail's level to its limit


# By rail, for one that was badly probed: the volts up to which it can be believed, and the reason.
Doubts = dict[str, tuple[float, str]]


class NotChecked(Exception):
    """The capture cannot show whether a rule holds. The text says why."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of one rule: its first breach, or else its closest call.

    Attributes:
        rule: The rule's name, such as `logic-first`.
        status: Whether the rule held.
        detail: What was measured, or why the rule could not be checked.
        time_s: When the value was measured.
        value: The measured value.
        limit: The limit that applies to it.
        margin: How far inside the limit the value stayed. It is negative if the value was outside.
        unit: The unit of `value`, `limit` and `margin`.
    """

    rule: str
    status: Literal["passed", "broken", "not checked"]
    detail: str
    time_s: float | None = None
    value: float | None = None
    limit: float | None = None
    margin: float | None = None
    unit: str | None = None

    def __str__(self) -> str:
        when = "" if self.time_s is None else f" at {self.time_s * 1000:.3f} ms"
        return f"{self.rule} {self.status}{when}: {self.detail}"


@dataclass(frozen=True)
class Measured:
    what: str
    time_s: float
    value: float
    limit: float
    unit: str
    at_most: bool
    broken: bool
    unsure: str = ""  # why the capture can show neither that it holds nor that it is broken

    @property
    def margin(self) -> float:
        return self.limit - self.value if self.at_most else self.value - self.limit

    def verdict(self, rule: str) -> Verdict:
        bound = "at most" if self.at_most else "at least"
        detail = f"{self.what} {self.value:.2f} {self.unit} ({bound} {self.limit:g})"
        if self.unsure and not self.broken:
            return Verdict(rule, "not checked", f"{detail}, but {self.unsure}")
        if self.margin < 0 and not self.broken:
            detail += ", which is within the capture's noise"
        figures = (round(n, 9) for n in (self.time_s, self.value, self.limit, self.margin))
        time_s, value, limit, margin = figures
        status: Literal["passed", "broken"] = "broken" if self.broken else "passed"
        return Verdict(rule, status, detail, time_s, value, limit, margin, self.unit)


@dataclass(frozen=True)
class Edges:
    """A rail's passages through one level."""

    starts_above: bool
    crossings: list[Crossing]

    def going(self, rising: bool) -> list[Crossing]:
        return [crossing for crossing in self.crossings if crossing.rising == rising]

    def around(self, time_s: float) -> tuple[bool, Crossing | None, Crossing | None]:
        """Whether it is above the level then, and the crossings before and after."""
        count = bisect_right(self.crossings, time_s, key=lambda crossing: crossing.time_s)
        before = self.crossings[count - 1] if count else None
        after = self.crossings[count] if count < len(self.crossings) else None
        return before.rising if before else self.starts_above, before, after


class Evidence:
    """A trace's rails as sizes, so that VRESET rises when it is switched on, like the others."""

    def __init__(self, trace: Trace, dmd: Dmd, doubts: Doubts) -> None:
        self.doubts = doubts
        self.trace = trace
        self.dmd = dmd
        self.time_s = trace["time_s"]
        self.signals: dict[str, Signal] = {}
        self._ranges_v = {rail: sorted(map(abs, dmd.range_v(rail))) for rail in RAILS}
        self._edges: dict[tuple[str, float], Edges] = {}
        names = [name for name in (*RAILS, "arstz", "supply") if name in trace]
        # One channel's steps show that all are a scope's, even one too quiet to show its own.
        is_stepped = not trace.exact and any(shows_steps(trace[name]) for name in names)
        for name in names:
            volts = -trace[name] if name == "vreset" else trace[name]
            self.signals[name] = (
                Signal(volts, [], 1e-9) if trace.exact else Signal.measured(volts, is_stepped)
            )

    def probed(self, *names: str, up_to_v: float | None = None) -> list[str]:
        """The names that can be seen up to a level, by default their range. Raises if none can."""

        def is_seen(name: str) -> bool:
            if name not in self.doubts:
                return True
            return self.doubts[name][0] > (up_to_v or self.range_v(name)[0])

        if found := [name for name in names if name in self.trace and is_seen(name)]:
            return found
        reasons = [self.doubts[name][1] for name in names if name in self.doubts]
        raise NotChecked(
            "; ".join(reasons) or f"{' or '.join(map(str.upper, names))} was not probed"
        )

    def signal(self, name: str, up_to_v: float | None = None) -> Signal:
        return self.signals[self.probed(name, up_to_v=up_to_v)[0]]

    def range_v(self, rail: str) -> list[float]:
        return self._ranges_v[rail]

    def is_coarse(self, rail: str) -> bool:
        """Whether the scope's own error could put the middle of the rail's range outside it."""
        least, most = self.range_v(rail)
        return self.signals[rail].floor_v > (most - least) / 2

    def doubt_v(self, rail: str) -> float:
        """How far out a reading may be, once it is smoothed enough to find the rail's edges."""
        signal = self.signals[rail]
        return signal.doubt_v(signal.scale_for(_band_v(rail)))

    def edges(self, rail: str, level_v: float) -> Edges:
        if (rail, level_v) not in self._edges:
            found = self.signal(rail, level_v).crossings(self.time_s, level_v, _band_v(rail))
            self._edges[rail, level_v] = Edges(*found)
        return self._edges[rail, level_v]

    def in_range(self, rail: str) -> Edges:
        level_v = self.range_v(rail)[0]
        if not self.trace.exact:
            # A rail that sits too near its limit to tell is timed where it surely has not arrived.
            signal, doubt_v = self.signal(rail), self.doubt_v(rail)
            if doubt_v > level_v / 3:
                raise NotChecked(f"{rail.upper()} is too coarse or noisy to tell when it is up")
            if abs(signal.top_v - level_v) <= doubt_v:
                level_v = signal.top_v - doubt_v
        return self.edges(rail, level_v)


def _band_v(rail: str) -> float:
    return _LOGIC_BAND_V if rail in LOGIC_RAILS else _HIGH_BAND_V
