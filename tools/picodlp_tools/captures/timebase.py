"""Turns a capture's time column, sample numbers or bare rows into seconds."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from picodlp_boards.errors import InputError

from ..trace import Samples
from . import units
from .layout import Column, Layout

_GIVE_INTERVAL = "Give the time between two rows, as in --interval 80us"
_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
_LONGEST_S = 1e12


class UnclearTime(InputError):
    """The numbers were read, but not their times. The text names the flag that settles it."""


@dataclass(frozen=True)
class Told:
    """What the user has told us of the time base. It outranks what the file says."""

    unit_s: float | None = None
    interval_s: float | None = None

    @classmethod
    def of(cls, time_unit: str | float | None, interval: str | float | None) -> "Told":
        if time_unit is not None and interval is not None:
            raise InputError("--interval replaces the time column, so leave out --time-unit.")
        return cls(
            _seconds(time_unit, "--time-unit", "ms"), _seconds(interval, "--interval", "80us")
        )


@dataclass(frozen=True)
class TimeBase:
    time_s: Samples
    is_assumed: bool = False  # the file gives no unit, and seconds were taken
    passes: list[int] = field(default_factory=list)  # the rows at which time starts again


def is_clock(column: Column, values: Samples) -> bool:
    """A column with no telling name is time if it climbs all the way, as no rail does."""
    marks = values[np.linspace(0, len(values) - 1, min(len(values), 9)).astype(int)]
    return column.is_time or column.is_count or bool((marks[1:] > marks[:-1]).all())


def counted(rows: int, layout: Layout, told: Told) -> TimeBase:
    if interval_s := told.interval_s or layout.interval_s:
        return _in_seconds(np.arange(rows, dtype=float), interval_s, layout.start_s)
    raise UnclearTime(f"it has no time column, and states no sample rate. {_GIVE_INTERVAL}")


def timed(
    ticks: Samples,
    clock: Column,
    layout: Layout,
    told: Told,
    is_stepped: bool,
    line_of: Callable[[int], int],
) -> TimeBase:
    if told.interval_s:
        return counted(len(ticks), layout, told)
    if not np.isfinite(ticks).all():
        raise InputError(f"line {line_of(int(np.isfinite(ticks).argmin()))} has no time")
    steps = np.diff(ticks)
    if not steps.any():
        raise UnclearTime(f"every row has the same time. {_GIVE_INTERVAL}")
    if steps.max() <= 0:
        if not layout.is_numbered:
            raise UnclearTime(
                "its time counts down, so either end may be the start. If the last row is the "
                "earliest, sort the rows by time. If the first row is, give the time between two "
                "rows, as in --interval 80us"
            )
        ticks, steps = -ticks, -steps  # Owon's software counts the time left until the trigger
    passes = (np.flatnonzero(steps < 0) + 1).tolist()
    if passes and not is_stepped:
        raise InputError(f"its time does not go forwards at line {line_of(passes[0])}")
    unit_s, start_s = _unit(ticks, steps, clock, layout, told)
    if not passes and np.count_nonzero(steps == 0) > len(steps) // 100:
        ticks = _unrounded(ticks, steps)
    time_s = _in_seconds(ticks, unit_s or 1, start_s).time_s
    return TimeBase(time_s, unit_s is None, passes)


def _seconds(given: str | float | None, flag: str, example: str) -> float | None:
    if given is None:
        return None
    size = given if isinstance(given, int | float) else 0
    if match := re.fullmatch(rf"({units.NUMBER})?\s*(\D+)", str(given).strip().lower()[:60]):
        size = float(match[1] or 1) * (units.seconds(match[2]) or 0)
    if not 0 < size < math.inf:
        raise InputError(f"{flag} needs a time with its unit, such as {example}, not {given!r}.")
    return size


def _unit(
    ticks: Samples, steps: Samples, clock: Column, layout: Layout, told: Told
) -> tuple[float | None, float]:
    """How many seconds one tick is, if that is known, and the time at tick 0."""
    if told.unit_s:
        return told.unit_s, 0
    unit_s, interval_s = units.seconds(clock.unit), layout.interval_s
    is_count = clock.is_count or (unit_s in (None, 1) and bool((steps == 1).all()))
    if interval_s and is_count:
        return interval_s, layout.start_s
    if interval_s and (matched_s := _by_interval(ticks, steps, unit_s, interval_s)):
        return matched_s, 0
    if clock.is_count:
        raise UnclearTime(f"it has sample numbers, but no time or sample rate. {_GIVE_INTERVAL}")
    if is_count and not unit_s:
        raise UnclearTime(
            f"its times go up by exactly 1, so they may be sample numbers. {_GIVE_INTERVAL}"
        )
    if clock.unit and not unit_s:
        raise UnclearTime(
            f"its time is in {clock.unit[:40]!r}, which is not a unit that we know. "
            "Say what 1 stands for in that column, as in --time-unit ms or --time-unit 60s"
        )
    return unit_s, 0


def _by_interval(
    ticks: Samples, steps: Samples, named_s: float | None, interval_s: float
) -> float | None:
    """The size of a tick at which the time column agrees with the stated interval, if any does."""
    is_whole = bool((ticks[:1000] % 1 == 0).all())
    for unit_s in [named_s] if named_s else _UNITS_S:
        exact = interval_s / unit_s
        if math.isclose(steps.mean(), exact, rel_tol=0.002):
            return unit_s
        # sigrok adds up a period that it has cut to a whole number: 2 µs a row at 400 kHz.
        if is_whole and 1 <= steps.min() <= exact * (1 + 1e-9) < steps.min() + 1:
            return unit_s if (steps % steps.min()).any() else interval_s / float(steps.min())
    return None


def _unrounded(ticks: Samples, steps: Samples) -> Samples:
    """Times that were printed with so few digits that they repeat, spread out again."""
    rows, some = np.arange(len(ticks)), slice(None, None, len(ticks) // 100_000 + 1)
    changes = np.flatnonzero(steps) + 1
    if len(changes) < 2:
        raise UnclearTime(f"its times have too few digits to tell rows apart. {_GIVE_INTERVAL}")
    # Only where a time changes is it known: there, it is half-way between its two values.
    known = ticks[changes] - steps[changes - 1] / 2
    slope = (known[-1] - known[0]) / (changes[-1] - changes[0])
    line: Samples = rows * slope + np.mean(ticks[some] - rows[some] * slope)
    if np.abs(line - ticks).max() <= 0.75 * steps.max():
        return line
    return np.interp(rows, [0, *changes], ticks[[0, *changes]])


def _in_seconds(ticks: Samples, unit_s: float, start_s: float) -> TimeBase:
    time_s = ticks * unit_s + start_s
    if not (unit_s > 0 and -_LONGEST_S < time_s.min() < time_s.max() < _LONGEST_S):
        raise UnclearTime(
            f"its times run from {time_s[0]:g} to {time_s[-1]:g} seconds, which cannot be right. "
            "Give their unit, as in --time-unit ns, or the time between rows with --interval"
        )
    return TimeBase(time_s)
