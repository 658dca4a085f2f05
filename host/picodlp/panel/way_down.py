"""The last power-down in a simulator's trace, resampled for a plot, with each rule's verdict."""

from typing import Any

import numpy as np

from picodlp_boards.dmd import RAILS, Dmd
from picodlp_tools import rules
from picodlp_tools.trace import Trace

# Each flag's level once the way down has begun, and the words for that edge.
_EDGES = {"powered": (0, "power fails"), "proj_on": (0, "PROJ_ON low"), "parked": (1, "parked")}
# Ours.
_POINTS = 600
_MARGIN_S = 0.01
_AT_REST_V = 0.1


def way_down(trace: Trace, dmd: Dmd | None) -> dict[str, Any] | None:
    """None if the board has not gone down. Times are in ms, from the first edge of the way down."""
    time_s, edges_s = trace["time_s"], _edges_s(trace)
    if not edges_s:
        return None
    began_s, moving = min(edges_s.values()), np.zeros(len(time_s), bool)
    for rail in RAILS:
        moving |= np.abs(trace[rail] - trace[rail][-1]) > _AT_REST_V
    ended_s = time_s[moving].max(initial=max(edges_s.values()))
    shown_s = np.linspace(began_s - _MARGIN_S, ended_s + _MARGIN_S, _POINTS)
    return {
        "time_ms": ((shown_s - began_s) * 1000).round(3).tolist(),
        "rails_v": {
            rail: np.interp(shown_s, time_s, trace[rail]).round(3).tolist() for rail in RAILS
        },
        "edges_ms": {words: round((at_s - began_s) * 1000, 3) for words, at_s in edges_s.items()},
        "verdicts": rules.judge(trace, dmd) if dmd else [],
    }


def _edges_s(trace: Trace) -> dict[str, float]:
    """When each flag first moved to its level for the way down, in the last run."""
    time_s = trace["time_s"]

    def moves_to(flag: str, level: int) -> list[float]:
        return list(map(float, time_s[1:][np.diff(trace[flag]) == (1 if level else -1)]))

    run_s = max(moves_to("proj_on", 1) + moves_to("parked", 0), default=0)
    return {
        words: later[0]
        for flag, (level, words) in _EDGES.items()
        if (later := [at_s for at_s in moves_to(flag, level) if at_s >= run_s])
    }
