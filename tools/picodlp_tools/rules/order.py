"""The rules about which rail moves first."""

from collections.abc import Iterator

import numpy as np

from picodlp_boards.dmd import HIGH_RAILS, LOGIC_RAILS

from .evidence import Edges, Evidence, Measured, NotChecked
from .signal import Crossing

_APPLIED_V = 1.0  # ours: the sheets give no level at which a rail counts as applied
_ROUNDING_S = 1e-9
_FINE_S = 0.00025  # ours: an interval known this well is taken as it reads


def logic_first(evidence: Evidence) -> Iterator[Measured]:
    logic_rails = evidence.probed(*LOGIC_RAILS)
    for rail in _high_rails(evidence):
        for applied in _applications(evidence, rail):
            for logic in logic_rails:
                what = f"{logic.upper()} settled to {rail.upper()} applied"
                yield from _lead(evidence, what, evidence.in_range(logic), True, applied, 0)
    yield from _found_without_logic(evidence, logic_comes=True)


def offset_to_bias_delay(evidence: Evidence) -> Iterator[Measured]:
    dmd = evidence.dmd
    level_v = dmd.bias_delay_level_v
    start, offset, held = f"at {level_v:g} V", evidence.edges("voffset", level_v), ["vbias"]
    if dmd.delay_from_settled:
        start, offset, held = "settled", evidence.in_range("voffset"), ["vbias", "vreset"]
    for rail in evidence.probed(*held, up_to_v=level_v):
        for rise in evidence.edges(rail, level_v).going(rising=True):
            what = f"VOFFSET {start} to {rail.upper()} at {level_v:g} V"
            yield from _lead(evidence, what, offset, True, rise, dmd.bias_delay_ms)


def park_before_off(evidence: Evidence) -> Iterator[Measured]:
    if "parked" not in evidence.trace:
        raise NotChecked("rails alone cannot show a park; probe a `parked` signal")
    time_s, parked = evidence.time_s, evidence.trace["parked"] > 0.5
    changes = (np.flatnonzero(np.diff(parked)) + 1).tolist()
    flags = Edges(
        bool(parked[0]), [Crossing(float(time_s[n]), bool(parked[n]), 0, n) for n in changes]
    )
    for rail in evidence.probed(*HIGH_RAILS):
        volts = evidence.signal(rail).volts
        for gone in evidence.edges(rail, evidence.dmd.discharged_v).going(rising=False):
            _, left, _ = evidence.in_range(rail).around(gone.time_s)
            if left and not left.rising:
                at = left.index
                while at > 1 and volts[at - 2] > volts[at - 1]:  # back to where its fall began
                    at -= 1
                fall = Crossing(float(time_s[at]), False, 0, at)
                yield from _lead(evidence, f"parked to {rail.upper()} off", flags, True, fall, 0)


def logic_last(evidence: Evidence) -> Iterator[Measured]:
    level_v, hold_ms = evidence.dmd.discharged_v, evidence.dmd.logic_hold_us / 1000
    high_rails = _high_rails(evidence)
    for logic in evidence.probed(*LOGIC_RAILS):
        for fall in evidence.in_range(logic).going(rising=False):
            for rail in high_rails:
                what = f"{rail.upper()} within {level_v:g} V to {logic.upper()} falling"
                yield from _lead(
                    evidence, what, evidence.edges(rail, level_v), False, fall, hold_ms
                )
    yield from _found_without_logic(evidence, logic_comes=False)


def _high_rails(evidence: Evidence) -> list[str]:
    return evidence.probed(*HIGH_RAILS, up_to_v=evidence.dmd.discharged_v)


def _applications(evidence: Evidence, rail: str) -> Iterator[Crossing]:
    """Where each rise began, counting only those that go on to a level that matters."""
    risen = evidence.edges(rail, evidence.dmd.discharged_v)
    for rise in risen.going(rising=True):
        _, start, _ = evidence.edges(rail, _APPLIED_V).around(rise.time_s)
        _, last_fall, _ = risen.around(rise.time_s - _ROUNDING_S)
        yield start if start and (not last_fall or start.time_s > last_fall.time_s) else rise


def _lead(
    evidence: Evidence, what: str, first: Edges, above: bool, then: Crossing, least_ms: float
) -> Iterator[Measured]:
    """How long `first` had been on the wanted side of its level when `then` came."""
    is_above, before, after = first.around(then.time_s)
    ready = is_above == above
    edge = before if ready else after
    if ready and not edge:  # since before the record began, so this is only a least value
        lead_ms = (then.time_s - float(evidence.time_s[0])) * 1000
        if lead_ms >= least_ms:
            yield Measured(what + ", over", then.time_s, lead_ms, least_ms, "ms", False, False)
        return
    lead_s = then.time_s - (edge.time_s if edge else float(evidence.time_s[-1]))
    doubt_s, margin_s = then.doubt_s + (edge.doubt_s if edge else 0), lead_s - least_ms / 1000
    broken = not edge or margin_s + doubt_s + _ROUNDING_S < 0
    unsure = ""
    if margin_s + _ROUNDING_S < (doubt_s if doubt_s > _FINE_S else 0):
        unsure = f"the capture is too coarse to time that to better than {doubt_s * 1000:.2g} ms"
    what += "" if edge else " (the first never came), under"
    yield Measured(what, then.time_s, lead_s * 1000, least_ms, "ms", False, broken, unsure)


def _found_without_logic(evidence: Evidence, logic_comes: bool) -> Iterator[Measured]:
    """A record that opens on a high rail with no logic has missed the edge, but not the breach."""
    start_s, level_v = float(evidence.time_s[0]), evidence.dmd.discharged_v
    for logic in evidence.probed(*LOGIC_RAILS):
        edges = evidence.in_range(logic)
        if not edges.starts_above and bool(edges.crossings) == logic_comes:
            for rail in _high_rails(evidence):
                if evidence.edges(rail, level_v).starts_above:
                    what = f"with {logic.upper()} down, {rail.upper()} is at"
                    volts = float(evidence.signals[rail].volts[0])
                    yield Measured(what, start_s, volts, level_v, "V", True, True)
