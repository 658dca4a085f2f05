"""Tells from the rails alone where the DMD runs, and where a rail has stalled on its way up."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from picodlp_boards.dmd import HIGH_RAILS

from .evidence import Evidence
from .signal import BLOCK

Span = tuple[int, int]

# These figures are ours.
_NEARLY_UP = 0.75  # of a rail's least
_SETTLED_S = 0.001
_STEADY = 5  # a rail sits still if it is this many times further from its range than it drifts
_LOGIC_ON_V = 1.0


def running(evidence: Evidence, rails: list[str]) -> dict[str, list[Span]]:
    """By rail, where the DMD runs: where it is not parked or else where the rails have settled."""
    if "parked" in evidence.trace:
        return dict.fromkeys(rails, _spans(evidence.trace["parked"] < 0.5))
    # A rail that never comes up does not excuse the others. Its own turn may be still to come.
    up = [r for r in rails if evidence.signal(r).top_v > _NEARLY_UP * evidence.range_v(r)[0]]
    settled = dict.fromkeys(up, _settled(evidence, up))
    return {rail: [*settled.get(rail, ()), *_stalls(evidence, rail)] for rail in rails}


def _settled(evidence: Evidence, rails: list[str]) -> list[Span]:
    if not set(rails) & set(HIGH_RAILS):
        return []
    ranges = {rail: evidence.range_v(rail) for rail in rails}
    signals = {rail: evidence.signal(rail) for rail in rails}
    fine = [rail for rail in rails if not evidence.is_coarse(rail)]
    scale = max(signals[r].scale_for((ranges[r][1] - ranges[r][0]) / 4) for r in fine or rails)
    size = BLOCK**scale
    up = inside = np.ones(len(signals[rails[0]].means[scale]), bool)
    for rail, (least, most) in ranges.items():
        means, inset_v = signals[rail].means[scale], 3 * signals[rail].sigma(scale)
        up = up & (means > _NEARLY_UP * least - signals[rail].floor_v)
        if rail in fine or rail in HIGH_RAILS:
            inside = inside & (means >= least + inset_v) & (means <= most - inset_v)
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


def _stalls(evidence: Evidence, rail: str) -> Iterator[Span]:
    """Where a rail that was switched on sits still, and never gets to its range.

    A high rail may wait under 6 V, where a boost converter that is off can leave it.
    """
    signal = evidence.signal(rail)
    on_v = evidence.dmd.bias_delay_level_v if rail in HIGH_RAILS else _LOGIC_ON_V
    on, least = evidence.edges(rail, on_v), evidence.range_v(rail)[0]
    bounds = [0, *(crossing.index for crossing in on.crossings), len(signal.volts)]
    for n in range(not on.starts_above, len(bounds) - 1, 2):
        start, end = bounds[n : n + 2]
        # A record that opens on the way down has missed the time in range.
        if end <= start or (n == 0 and end < len(signal.volts)):
            continue
        level_v = signal.level_v(start, end)
        if level_v < least and len(high := np.flatnonzero(signal.volts[start:end] > 0.9 * level_v)):
            yield from _plateau(evidence, [rail], start + int(high[0]), start + int(high[-1]) + 1)


def _plateau(evidence: Evidence, rails: list[str], start: int, end: int) -> list[Span]:
    """The middle of a stretch in which a rail sits outside its range, and is not just passing."""
    if end - start < 8 or evidence.time_s[end - 1] - evidence.time_s[start] < 2 * _SETTLED_S:
        return []
    quarter = (end - start) // 4
    first, last = start + quarter, end - quarter
    outside = drift = 0.0
    for rail in rails:
        signal, (least, most) = evidence.signal(rail), evidence.range_v(rail)
        thirds = [float(part.mean()) for part in np.array_split(signal.volts[first:last], 3)]
        level = sum(thirds) / 3
        if (
            not evidence.is_coarse(rail)
            or not least - signal.floor_v < level < most + signal.floor_v
        ):
            outside = max(outside, (least - level) / most, (level - most) / most)
            drift = max(drift, (max(thirds) - min(thirds)) / most)
    return [(first, last)] if outside > _STEADY * drift else []


def _spans(mask: NDArray[np.bool_]) -> list[Span]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
