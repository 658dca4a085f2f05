"""Judges an oscilloscope capture or a simulated trace against the data sheet."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from picodlp_boards.errors import InputError

from . import File
from .part import part_and_board

if TYPE_CHECKING:
    from picodlp_tools.captures.check import CheckReport


def check(
    capture: File | Iterable[File],
    dmd: str | None = None,
    *,
    board: File | None = None,
    map: Mapping[str, str] | None = None,
    scale: Mapping[str, float] | None = None,
    time_unit: str | float | None = None,
    interval: str | float | None = None,
    plot: File | None = None,
    progress: Callable[[int], None] | None = None,
) -> "CheckReport":
    """Judge a capture, in one file or several, or a simulated trace.

    `board` gives the DMD, and the decay and hold-up to compare with. `map` gives the column of
    each rail that has none named for it, and `scale` a factor for a rail whose probe the scope did
    not allow for. `time_unit` is the unit of the time column, and `interval` the time between two
    rows, for a file that does not say. Each is text such as "ms" or "80us", or a number of
    seconds. `progress` is called with the count of bytes each time that more have been read.
    """
    from picodlp_tools.captures.check import check_capture
    from picodlp_tools.captures.timebase import Told

    if plot:
        from picodlp_tools import plots

        plots.require_plot_name(plot)
    told = Told.of(time_unit, interval)
    limits, loaded = part_and_board(dmd, board)
    power = loaded.power if loaded and loaded.limits is limits else None
    paths = (
        [Path(capture)] if isinstance(capture, str | os.PathLike) else [Path(p) for p in capture]
    )
    if not paths:
        raise InputError("There is no capture to check. Give at least one file.")
    report = check_capture(
        paths, limits, power, map or {}, scale or {}, told, progress or (lambda _: None)
    )
    if loaded and not power:
        report.warnings.append(
            f"{loaded.name} has a {loaded.dmd}, not a {limits.part}, so it was not used."
        )
    if plot:
        plots.plot_capture(plot, report.trace, limits, report.rules, report.columns)
    return report
