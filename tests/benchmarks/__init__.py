"""Each benchmark yields rows: what was measured, the figure, the target, and whether it is met."""

import statistics
import time


def alternate(*sides, blocks=9, calls=1, clock=time.perf_counter):
    """The median seconds that a call of each side takes, in alternating blocks."""
    times = [[] for _ in sides]
    for _ in range(blocks + 1):
        for side, found in zip(sides, times, strict=True):
            began = clock()
            for _ in range(calls):
                side()
            found.append((clock() - began) / calls)
    return [statistics.median(found[1:]) for found in times]  # the first only warms up


def at_most(what, value, limit, unit, detail=""):
    return what, f"{value:.2f}{unit} {detail}", f"at most {limit}{unit}", value <= limit


def at_least(what, value, limit, unit, detail=""):
    return what, f"{value:.2f}{unit} {detail}", f"at least {limit}{unit}", value >= limit


def reported(what, figure):
    return what, figure, "", True
