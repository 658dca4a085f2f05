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
    """Check a capture of the DMD's rails against its data sheet, and return a `CheckReport`.

    The delay from VOFFSET to VBIAS is measured between the times at which they pass 6 V. On the
    DLP390TP it starts when VOFFSET is in its range.

    Args:
        capture: An oscilloscope's export or a simulated trace. It is one path, or several that make
            one capture.
        dmd: The DMD's part number. The default is the board's DMD.
        board: A board's name or file. The measured decay and hold-up times are compared with its
            own.
        map: The column of each rail, as in `{"vbias": "CH2"}`. A column that is named after its
            rail needs no entry.
        scale: A factor for a rail's readings, as in `{"vbias": 10}` for a probe that the scope did
            not allow for.
        time_unit: The unit of the time column, if the file does not say. It is text such as `"ms"`,
            or a number of seconds.
        interval: The time between two rows, if the file does not say. It is text such as `"80us"`,
            or a number of seconds.
        plot: Also draw a plot in this file. The name's ending, such as `.png` or `.svg`, sets the
            format.
        progress: A function that is called with the number of further bytes that have been read.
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
            f"{loaded.name} has a {loaded.dmd}, not a {limits.part}, so the board was ignored."
        )
    if plot:
        plots.plot_capture(plot, report.trace, limits, report.rules, report.columns)
    return report
