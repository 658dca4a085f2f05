"""The instants of a run that a person would ask about, measured from its trace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from picodlp_boards.dmd import HIGH_RAILS, Dmd

from .trace import Trace


@dataclass(frozen=True)
class Milestones:
    """Seconds from the request for "on", for one way up and one way down."""

    logic_up: float
    voffset_settled: float
    vbias_starts: float
    rails_up: float
    mirrors_run: float
    power_fails: float
    parked: float
    discharged: float
    logic_off: float
    greatest_delta_v: float


def milestones(trace: Trace, dmd: Dmd) -> Milestones:
    time_s = trace["time_s"]

    def first(mask: NDArray[np.bool_], after_s: float = 0) -> float:
        return float(time_s[np.argmax(mask & (time_s >= after_s))])

    def up(rail: str) -> NDArray[np.bool_]:
        return np.abs(trace[rail]) >= min(map(abs, dmd.range_v(rail)))

    fails_s = first(trace["powered"] == 0)
    low = np.all([np.abs(trace[rail]) <= dmd.discharged_v for rail in HIGH_RAILS], axis=0)
    return Milestones(
        first(up("vdd") & up("vddi")),
        first(up("voffset")),
        float(time_s[np.argmax(trace["vbias"] > 0) - 1]),
        first(up("vbias") & up("vreset")),
        first(trace["parked"] == 0),
        fails_s,
        first(trace["parked"] == 1, fails_s),
        first(low, fails_s),
        first(~up("vdd"), fails_s),
        float(np.abs(trace["vbias"] - trace["voffset"]).max()),
    )
