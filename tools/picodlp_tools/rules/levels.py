"""The rules about how many volts."""

from collections.abc import Iterator

from picodlp_boards.dmd import RAILS

from .evidence import Evidence, Measured, NotChecked
from .running import Span, running
from .signal import Signal

_INPUT_LOW_V = 0.3  # ours
_TOO_NEAR = "the scope's steps and offset are too coarse to tell that from the limit"


def bias_offset_delta(evidence: Evidence) -> Iterator[Measured]:
    difference = evidence.signal("vbias") - evidence.signal("voffset")
    yield from _size(evidence, "|VBIAS − VOFFSET|", difference, evidence.dmd.bias_offset_delta_v)


def bias_reset_delta(evidence: Evidence) -> Iterator[Measured]:
    size = evidence.signal("vreset")
    difference = evidence.signal("vbias") - Signal(-size.volts, size.sigmas, size.floor_v)
    yield from _size(evidence, "|VBIAS − VRESET|", difference, evidence.dmd.bias_reset_delta_v)


def vddi_vdd_delta(evidence: Evidence) -> Iterator[Measured]:
    difference = evidence.signal("vddi") - evidence.signal("vdd")
    yield from _size(evidence, "|VDDI − VDD|", difference, evidence.dmd.vddi_vdd_delta_v)
    if difference.floor_v > evidence.dmd.vddi_vdd_delta_v / 2:
        raise NotChecked(_too_coarse("VDDI − VDD", difference))


def rail_range(evidence: Evidence) -> Iterator[Measured]:
    rails = evidence.probed(*RAILS)
    spans = running(evidence, rails)
    for rail in rails:
        signal, (least, most) = evidence.signal(rail), evidence.range_v(rail)
        name = "−VRESET" if rail == "vreset" else rail.upper()
        floor, ceiling = sorted(
            v * (-1 if rail == "vreset" else 1) for v in evidence.dmd.absolute_v(rail)
        )
        # VOFFSET may not overshoot its range even briefly.
        yield from _bound(evidence, name, signal, 1, most if rail == "voffset" else ceiling)
        yield from _bound(evidence, name, signal, -1, floor)
        for span in spans[rail]:
            yield from _bound(evidence, f"running, {name}", signal, 1, most, span)
            yield from _bound(evidence, f"running, {name}", signal, -1, least, span)
    if not evidence.trace.exact and (reasons := list(range_doubts(evidence))):
        raise NotChecked("; ".join(reasons))


def range_doubts(evidence: Evidence) -> Iterator[str]:
    """For each rail that was probed, why the capture cannot show it in its range, if it cannot."""
    for rail in RAILS:
        if rail not in evidence.trace:
            continue
        signal, least = evidence.signals[rail], evidence.range_v(rail)[0]
        if rail in evidence.doubts and evidence.doubts[rail][0] <= least:
            yield evidence.doubts[rail][1]
        elif signal.top_v + evidence.doubt_v(rail) < least:
            volts = signal.top_v * (-1 if rail == "vreset" else 1)
            yield f"{rail.upper()} never reaches its range (it gets to {volts:z.2f} V)"
        elif evidence.is_coarse(rail):
            yield _too_coarse(rail.upper(), signal)


def inputs_after_logic(evidence: Evidence) -> Iterator[Measured]:
    """DMD_DEN_ARSTZ stands for the low-speed inputs."""
    arstz, logic = evidence.signal("arstz"), evidence.probed("vddi", "vdd")
    for rail in logic:
        edges, over = evidence.in_range(rail), None
        bounds = [0, *(crossing.index for crossing in edges.crossings), len(arstz.volts)]
        for n in range(edges.starts_above, len(bounds) - 1, 2):
            start, end = bounds[n : n + 2]
            volts = evidence.signal(rail).volts
            lowest = start + int(volts[start:end].argmin()) if n else start
            falling, what = (start, lowest + 1), f"with {rail.upper()} down, ARSTZ"
            if n and rail == logic[0]:
                low = [*_bound(evidence, what, arstz, 1, _INPUT_LOW_V, falling)]
                if any(found.broken for found in low):  # it may be high, if it follows the rail
                    over = over or arstz - evidence.signal(rail)
                    what_if_high = f"ARSTZ over a falling {rail.upper()}"
                    low = [*_bound(evidence, what_if_high, over, 1, 0, falling)]
                yield from low
            if n == 0 or end < len(volts):
                yield from _bound(evidence, what, arstz, 1, _INPUT_LOW_V, (lowest, end))


def _size(evidence: Evidence, what: str, signal: Signal, limit_v: float) -> Iterator[Measured]:
    for sign in (1, -1):
        for found in _bound(evidence, what, signal, sign, sign * limit_v):
            size_v = abs(found.value)
            yield Measured(
                what, found.time_s, size_v, limit_v, "V", True, found.broken, found.unsure
            )


def _bound(
    evidence: Evidence,
    what: str,
    signal: Signal,
    sign: int,
    limit_v: float,
    span: Span | None = None,
) -> Iterator[Measured]:
    if peak := signal.peak(sign, limit_v, *span or ()):
        time_s = float(evidence.time_s[peak.index])
        unsure = _TOO_NEAR if peak.beyond_noise else ""
        yield Measured(what, time_s, peak.value, limit_v, "V", sign > 0, peak.beyond_doubt, unsure)


def _too_coarse(name: str, signal: Signal) -> str:
    return f"{name} is too coarse to judge (its steps and offset come to {signal.floor_v:.2f} V)"
