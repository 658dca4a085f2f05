"""Measures the two times that a board file asks for: `power.decay_ms` and `power.hold_up_ms`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from picodlp_boards.config import PARK_MS
from picodlp_boards.dmd import HIGH_RAILS, LOGIC_RAILS
from picodlp_boards.schema import Power

from ..rules.evidence import Edges, Evidence, NotChecked, Verdict

_SAGGED = 0.9  # ours: a supply has given out once it is under this share of its level


@dataclass(frozen=True)
class _Interval:
    what: str
    start_s: float
    end_s: float
    doubt_s: float = 0
    why_longer: str = ""  # if the true time may be longer than the capture shows

    @property
    def ms(self) -> float:
        return round((self.end_s - self.start_s) * 1000, 6)


def timings(evidence: Evidence, power: Power | None) -> list[Verdict]:
    """Nothing, unless PROJ_ON or the power-fail signal was probed."""
    if not {"proj_on", "power_fail"} & set(evidence.trace):
        return []
    return [_decay(evidence, power), _hold_up(evidence, power)]


def _decay(evidence: Evidence, power: Power | None) -> Verdict:
    try:
        found = list(_decays(evidence, is_discrete=bool(power and power.kind == "discrete")))
    except NotChecked as reason:
        return Verdict("decay", "not checked", str(reason))
    if not found:
        return Verdict("decay", "not checked", "no high rail goes down after the signal falls")
    longest = max(found, key=lambda each: each.ms)
    limit_ms = power.decay_ms if power else None
    if limit_ms is not None and longest.ms - longest.doubt_s * 1000 > limit_ms:
        return _verdict("decay", longest, limit_ms, is_broken=True)
    unfinished = next((each for each in found if each.why_longer), None)
    return _verdict("decay", unfinished or longest, limit_ms, is_broken=False)


def _decays(evidence: Evidence, is_discrete: bool) -> Iterator[_Interval]:
    """On `discrete` rails the firmware waits for each in turn, and on a PMIC for all at once."""
    level_v, last_s = evidence.dmd.discharged_v, float(evidence.time_s[-1])
    for off_s, on_s in _lows(evidence, "proj_on" if "proj_on" in evidence.trace else "power_fail"):
        parked_s = off_s + PARK_MS / 1000  # the firmware allows the longest park, so we do too
        for rail in evidence.probed(*HIGH_RAILS):
            is_high, _, gone = evidence.edges(rail, level_v).around(off_s)
            if not is_high or on_s < (gone.time_s if gone else last_s):
                continue
            end_s, doubt_s = (gone.time_s, gone.doubt_s) if gone else (last_s, 0)
            why = "" if gone else f"the capture ends before {rail.upper()} is down"
            _, left, _ = evidence.in_range(rail).around(end_s)
            to = f"to within {level_v:g} V"
            if left and not left.rising:
                what = f"{rail.upper()} from its range {to}"
                yield _Interval(what, left.time_s, end_s, doubt_s + left.doubt_s, why)
            if not is_discrete or not left or left.rising:
                what = f"{rail.upper()} from the end of the park {to}"
                yield _Interval(what, min(parked_s, end_s), end_s, doubt_s, why)


def _hold_up(evidence: Evidence, power: Power | None) -> Verdict:
    try:
        found = list(_hold_ups(evidence))
    except NotChecked as reason:
        return Verdict("hold-up", "not checked", str(reason))
    if not found:
        return Verdict(
            "hold-up", "not checked", "the power-fail signal never falls on a live board"
        )
    limit_ms = power.hold_up_ms if power else None
    shortest = min(found, key=lambda each: (bool(each.why_longer), each.ms))
    is_short = limit_ms is not None and shortest.ms + shortest.doubt_s * 1000 < limit_ms
    if is_short and not shortest.why_longer:
        return _verdict("hold-up", shortest, limit_ms, is_broken=True)
    return _verdict("hold-up", min(found, key=lambda each: each.ms), limit_ms, is_broken=False)


def _hold_ups(evidence: Evidence) -> Iterator[_Interval]:
    if "power_fail" not in evidence.trace:
        raise NotChecked("the power-fail signal was not probed")
    last_s = float(evidence.time_s[-1])
    for fails_s, back_s in _lows(evidence, "power_fail"):
        for name, edges in _supplies(evidence):
            is_up, _, falls = edges.around(fails_s)
            if not is_up or back_s < (falls.time_s if falls else last_s):
                continue
            what = f"{name.upper()} outlasts the power-fail signal by"
            if not falls:
                yield _Interval(what, fails_s, last_s, 0, "the capture ends first")
            elif name != "supply" and _may_be_orderly(evidence, falls.time_s):
                why = (
                    "it may have been switched off on purpose; probe the host's supply as `supply`"
                )
                yield _Interval(what, fails_s, falls.time_s, falls.doubt_s, why)
            else:
                yield _Interval(what, fails_s, falls.time_s, falls.doubt_s)


def _supplies(evidence: Evidence) -> list[tuple[str, Edges]]:
    """The supply itself if it was probed, or else the logic rails, which cannot outlast it."""
    if "supply" not in evidence.trace:
        return [(rail, evidence.in_range(rail)) for rail in evidence.probed(*LOGIC_RAILS)]
    supply = evidence.signals["supply"]
    found = supply.crossings(evidence.time_s, _SAGGED * supply.top_v, supply.top_v / 40)
    return [("supply", Edges(*found))]


def _may_be_orderly(evidence: Evidence, time_s: float) -> bool:
    """The logic is switched off only once the high rails are down."""
    level_v = evidence.dmd.discharged_v
    rails = [rail for rail in HIGH_RAILS if rail in evidence.trace and rail not in evidence.doubts]
    return not any(evidence.edges(rail, level_v).around(time_s)[0] for rail in rails)


def _lows(evidence: Evidence, flag: str) -> list[tuple[float, float]]:
    """Each time that a signal falls, and when it next rises."""
    is_high = evidence.trace[flag] > 0.5
    changes = evidence.time_s[np.flatnonzero(np.diff(is_high)) + 1].tolist()
    changes = [*changes[0 if is_high[0] else 1 :], math.inf]
    return list(zip(changes[::2], changes[1::2], strict=False))


def _verdict(name: str, found: _Interval, limit_ms: int | None, is_broken: bool) -> Verdict:
    key, is_decay = f"power.{name.replace('-', '_')}_ms", name == "decay"
    detail = f"{found.what} {'at least ' * bool(found.why_longer)}{found.ms:.2f} ms"
    time_s = round(found.start_s, 9)
    if limit_ms is None:
        detail += f"; give --board, with {key} set, to compare"
        return Verdict(name, "not checked", detail, time_s, found.ms, unit="ms")
    detail += f" ({key} is {limit_ms})"
    margin = round(limit_ms - found.ms if is_decay else found.ms - limit_ms, 6)
    if not is_broken and (margin < 0 or (is_decay and found.why_longer)):
        detail += f", but {found.why_longer or 'the capture is too coarse to tell them apart'}"
        return Verdict(name, "not checked", detail, time_s, found.ms, limit_ms, unit="ms")
    return Verdict(
        name, "broken" if is_broken else "passed", detail, time_s, found.ms, limit_ms, margin, "ms"
    )
