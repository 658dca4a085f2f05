"""Puts the mapped channels of one capture's files on one time base, in volts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from picodlp_boards.dmd import RAILS, Dmd
from picodlp_boards.errors import InputError, choose

from ..rules.evidence import Doubts
from ..trace import Samples, Trace
from . import probing
from .mapping import FLAGS, assign, names_of, unread_signals
from .reader import Table

MOST_PASSES = 1000
_OVER_RANGE_V = 1e9  # SCPI instruments write 9.9e37 for a reading past their range


@dataclass
class Capture:
    tables: list[Table]  # those that a channel came from
    names: dict[str, str]
    warnings: list[str]
    doubts: Doubts = field(default_factory=dict)
    passes: list[Trace] = field(default_factory=list)


def assemble(
    tables: list[Table], dmd: Dmd, mapping: Mapping[str, str], scales: Mapping[str, float]
) -> Capture:
    channels = assign(tables, mapping, dmd)
    scales = {choose(rail, channels, "mapped rail"): scale for rail, scale in scales.items()}
    if not all(0 < abs(scale) < math.inf for scale in scales.values()):
        raise InputError("A scale must be a number other than 0, as in --scale vbias=10.")
    used = [t for t in tables if any(channel.table is t for channel in channels.values())]
    notes = [note for table in tables for note in table.notes] + unread_signals(tables, channels)
    capture = Capture(used, names_of(channels, tables), notes)
    base = max(used, key=lambda table: len(table.times.time_s))
    columns: dict[str, Samples] = {"time_s": base.times.time_s}
    for name, channel in channels.items():
        scale = scales.get(name, 1)
        volts = channel.values.astype(np.float32)
        volts *= np.float32(scale * channel.unit_v)
        over = np.abs(volts) > _OVER_RANGE_V
        volts[over] *= np.inf
        if name in RAILS:
            _inspect(capture, name, volts, channel.level_v() * scale, scale, dmd)
        else:
            volts = _signal(name, volts)
        columns[name] = _on_time_base(base, channel.table, volts)
    if len(starts := base.times.passes) >= MOST_PASSES:
        raise InputError(f"{base.path} has over {MOST_PASSES} passes. Export fewer steps.")
    for a, b in zip([0, *starts], [*starts, None], strict=True):
        part = {name: values[a:b] for name, values in columns.items()}
        capture.passes.append(Trace(_whole_rows(part)))
    return capture


def _inspect(
    capture: Capture, rail: str, volts: Samples, level_v: float, scale: float, dmd: Dmd
) -> None:
    """Notes a channel that cannot be believed. Over-range marks in `volts` are replaced."""
    name = f"{rail.upper()} ({capture.names[rail]})"
    top_v = probing.clipped_at(rail, volts, dmd)
    if slip := probing.likely_slip(rail, volts, level_v, dmd):
        factor, cause = slip
        capture.doubts[rail] = 0, f"{rail.upper()} looks like {cause.partition(' that ')[0]}"
        capture.warnings.append(
            f"{name} sits at {level_v:.2f} V, which suggests {cause}. It was left out. "
            f"If so, add --scale {rail}={factor * scale:g}."
        )
    elif top_v is not None:
        capture.doubts[rail] = top_v, f"{rail.upper()} is clipped at {top_v:.2f} V"
        capture.warnings.append(
            f"{name} is clipped at {top_v:.2f} V, or has stalled there, so nothing past that can "
            "be judged. If it is at the edge of the screen, capture it again on a coarser range."
        )


def _signal(name: str, volts: Samples) -> Samples:
    """A channel that is not a rail. A logic signal is high above half of its height."""
    finite = volts[np.isfinite(volts)]
    volts = np.clip(volts, finite.min(initial=0), finite.max(initial=0))
    if name not in FLAGS:
        return volts
    is_high = volts > max(0.5, float(finite.max(initial=0)) / 2)
    return np.where(np.isnan(volts), volts, is_high)


def _on_time_base(base: Table, table: Table, volts: Samples) -> Samples:
    if table is base or np.array_equal(table.times.time_s, base.times.time_s):
        return volts
    if table.times.passes or base.times.passes:
        raise InputError(
            f"{table.path} and {base.path} have different times, and one is a stepped run, so they "
            "cannot be joined. Check one file at a time."
        )
    return np.interp(base.times.time_s, table.times.time_s, volts, left=np.nan, right=np.nan)


def _whole_rows(columns: dict[str, Samples]) -> dict[str, Samples]:
    empty = np.logical_or.reduce([np.isnan(values) for values in columns.values()])
    if len(empty) - np.count_nonzero(empty) < 2:
        raise InputError(
            "Fewer than two rows have a value for every mapped rail. The files may be from "
            "different captures, or a column may be empty. Check the files and --map."
        )
    return {name: values[~empty] for name, values in columns.items()} if empty.any() else columns
