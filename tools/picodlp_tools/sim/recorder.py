"""Draws the trace of a run from the models' histories."""

import numpy as np
from numpy.typing import NDArray

from ..models.rails import Rail
from ..models.timeline import Wire
from ..models.world import World
from ..trace import Samples, Trace

_ROW_US = 50  # while a rail moves


def record(world: World, zero_us: int) -> Trace:
    now_us = world.timeline.now_us
    flags = {
        "powered": world.powered,
        "proj_on": world.pins["proj_on"],
        "parked": world.controller.parked,
    }
    instants = [zero_us, now_us, *(at for wire in flags.values() for at, _ in wire.edges[1:])]
    grids = []
    for rail in world.rails.values():
        for stretch, end_us in zip(rail.stretches[1:], _ends(rail, now_us)[1:], strict=True):
            instants += [stretch.start_us, end_us]
            grids.append(np.arange(-(-stretch.start_us // _ROW_US) * _ROW_US, end_us, _ROW_US))
    time_us = np.unique(np.concatenate([np.array(instants), *grids]))
    time_us = time_us[time_us >= zero_us]
    columns: dict[str, Samples] = {"time_s": (time_us - zero_us) / 1e6}
    columns |= {name: _volts(rail, time_us) for name, rail in world.rails.items()}
    columns |= {name: _levels(wire, time_us) for name, wire in flags.items()}
    # The controller drives the DMD's inputs from the DMD's own interface supply.
    columns["arstz"] = columns["vddi"] * (1 - columns["parked"])
    return Trace(columns, exact=True)


def _ends(rail: Rail, now_us: int) -> list[int]:
    cuts = [stretch.start_us for stretch in rail.stretches[1:]] + [now_us]
    return [min(stretch.end_us, cut) for stretch, cut in zip(rail.stretches, cuts, strict=True)]


def _volts(rail: Rail, time_us: NDArray[np.int64]) -> Samples:
    volts = np.zeros(len(time_us))
    firsts = np.searchsorted(time_us, [stretch.start_us for stretch in rail.stretches])
    for stretch, first, last in zip(rail.stretches, firsts, [*firsts[1:], len(volts)], strict=True):
        times = time_us[first:last]
        if stretch.tau_us:
            moving = stretch.start_v * np.exp((stretch.start_us - times) / stretch.tau_us)
        else:
            moving = np.interp(
                times, (stretch.start_us, stretch.end_us), (stretch.start_v, stretch.end_v)
            )
        volts[first:last] = np.where(times < stretch.end_us, moving, stretch.end_v)
    return volts


def _levels(wire: Wire, time_us: NDArray[np.int64]) -> Samples:
    instants, levels = zip(*wire.edges, strict=True)
    return np.array(levels, float)[np.searchsorted(instants, time_us, "right") - 1]
