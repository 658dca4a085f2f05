"""The rules about how many volts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from picodlp_boards.dmd import HIGH_RAILS, RAILS

from .evidence import Evidence, Measured
from .signal import BLOCK, Signal

Span = tuple[int, int]

# Ours, for telling from the rails alone that the DMD runs.
_NEARLY_UP = 0.75  # of a rail's least
_SETTLED_S = 0.001
_INPUT_LOW_V = 0.3


def bias_offset_delta(evidence: Evidence) -> Iterator[Measured]:
    difference = evidence.signal("vbias") - evidence.signal("voffset")
    return _size(evidence, "|VBIAS − VOFFSET|", difference, evidence.dmd.bias_offset_delta_v)


def bias_reset_delta(evidence: Evidence) -> Iterator[Measured]:
    size = evidence.signal("vreset")
    difference = evidence.signal("vbias") - Signal(-size.volts, size.sigmas, size.floor_v)
    return _size(evidence, "|VBIAS − VRESET|", difference, evidence.dmd.bias_reset_delta_v)


def vddi_vdd_delta(evidence: Evidence) -> Iterator[Measured]:
    difference = evidence.signal("vddi") - evidence.signal("vdd")
    return _size(evidence, "|VDDI − VDD|", difference, evidence.dmd.vddi_vdd_delta_v)


def rail_range(evidence: Evidence) -> Iterator[Measured]:
    rails = evidence.probed(*RAILS)
    running = _running(evidence, rails)
    for rail in rails:
        signal, (least, most) = evidence.signal(rail), evidence.range_v(rail)
        name = "−VRESET" if rail == "vreset" else rail.upper()
        floor, ceiling = sorted(
            v * (-1 if rail == "vreset" else 1) for v in evidence.dmd.absolute_v(rail)
        )
        # VOFFSET may not overshoot its range even briefly.
        yield from _bound(evidence, name, signal, 1, most if rail == "voffset" else ceiling)
        yield from _bound(evidence, name, signal, -1, floor)
        for span in running:
            yield from _bound(evidence, f"running, {name}", signal, 1, most, span)
            yield from _bound(evidence, f"running, {name}", signal, -1, least, span)


def inputs_after_logic(evidence: Evidence) -> Iterator[Measured]:
    """DMD_DEN_ARSTZ stands for the low-speed inputs."""
    arstz, logic = evidence.signal("arstz"), evidence.probed("vddi", "vdd")
    for rail in logic:
        edges = evidence.in_range(rail)
        bounds = [0, *(crossing.index for crossing in edges.crossings), len(arstz.volts)]
        for n in range(edges.starts_above, len(bounds) - 1, 2):
            start, end = bounds[n : n + 2]
            volts = evidence.signal(rail).volts
            lowest = start + int(volts[start:end].argmin()) if n else start
            falling, what = (start, lowest + 1), f"with {rail.upper()} down, ARSTZ"
            if n and rail == logic[0]:
                low = [*_bound(evidence, what, arstz, 1, _INPUT_LOW_V, falling)]
                if any(found.broken for found in low):  # it may be high, if it follows the rail
                    over = arstz - evidence.signal(rail)
                    what_if_high = f"ARSTZ over a falling {rail.upper()}"
                    low = [*_bound(evidence, what_if_high, over, 1, 0, falling)]
                yield from low
            if n == 0 or end < len(volts):
                yield from _bound(evidence, what, arstz, 1, _INPUT_LOW_V, (lowest, end))


def _size(evidence: Evidence, what: str, signal: Signal, limit_v: float) -> Iterator[Measured]:
    for sign in (1, -1):
        for found in _bound(evidence, what, signal, sign, sign * limit_v):
            yield Measured(what, found.time_s, abs(found.value), limit_v, "V", True, found.broken)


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
        yield Measured(what, time_s, peak.value, limit_v, "V", sign > 0, peak.beyond_doubt)


def _running(evidence: Evidence, rails: list[str]) -> list[Span]:
    """Where the DMD runs: where it is not parked or, in a capture, where its rails have settled."""
    if "parked" in evidence.trace:
        return _spans(evidence.trace["parked"] < 0.5)
    if not set(rails) & set(HIGH_RAILS):
        return []
    ranges = {rail: evidence.range_v(rail) for rail in rails}
    signals = {rail: evidence.signal(rail) for rail in rails}
    scale = max(signals[rail].scale_for((top - low) / 4) for rail, (low, top) in ranges.items())
    size = BLOCK**scale
    up = inside = np.ones(len(signals[rails[0]].means[scale]), bool)
    for rail, (least, most) in ranges.items():
        means, inset_v = signals[rail].means[scale], 3 * signals[rail].sigma(scale)
        inside = inside & (means >= least + inset_v) & (means <= most - inset_v)
        up = up & (means > _NEARLY_UP * least)
    time_s, found = evidence.time_s[::size], []
    for start, end in _spans(up):
        settled = [
            (start + a, start + b)
            for a, b in _spans(inside[start:end])
            if b - a > 2 and time_s[start + b - 1] - time_s[start + a] >= _SETTLED_S
        ]
        rest = [(start, end)]
        if settled:
            found.append(((settled[0][0] + 1) * size, (settled[-1][1] - 1) * size))
            rest = [(start, settled[0][0]), (settled[-1][1], end)]
        for a, b in rest:
            found += _plateau(evidence, rails, a * size, b * size)
    return found


def _plateau(evidence: Evidence, rails: list[str], start: int, end: int) -> list[Span]:
    """The middle of a stretch in which a rail sits outside its range, and is not just passing."""
    if end - start < 8 or evidence.time_s[end - 1] - evidence.time_s[start] < 2 * _SETTLED_S:
        return []
    quarter = (end - start) // 4
    first, middle, last = start + quarter, start + 2 * quarter, start + 3 * quarter
    outside = drift = 0.0
    for rail in rails:
        volts, (least, most) = evidence.signal(rail).volts, evidence.range_v(rail)
        early, late = volts[first:middle].mean(), volts[middle:last].mean()
        level = (early + late) / 2
        outside = max(outside, float(least - level) / most, float(level - most) / most)
        drift = max(drift, float(abs(late - early)) / most)
    return [(first, last)] if outside > 5 * drift else []


def _spans(mask: NDArray[np.bool_]) -> list[Span]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
