"""Judges an oscilloscope capture or a simulated trace against the data sheet."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from . import File

if TYPE_CHECKING:
    from picodlp_tools.captures.check import CheckReport


def check(
    capture: File | Iterable[File],
    dmd: str,
    *,
    map: Mapping[str, str] | None = None,
    scale: Mapping[str, float] | None = None,
    plot: File | None = None,
    progress: Callable[[int], None] | None = None,
) -> "CheckReport":
    """Judge a capture, in one file or several, or a simulated trace.

    `map` gives the column of each rail that has none named for it, and `scale` a factor for a
    rail whose probe the scope did not allow for. `progress` is told of each further bytes read.
    """
    from picodlp_boards.dmd import find_dmd
    from picodlp_tools.captures.check import check_capture

    limits = find_dmd(dmd)
    paths = (
        [Path(capture)] if isinstance(capture, str | os.PathLike) else [Path(p) for p in capture]
    )
    report = check_capture(paths, limits, map or {}, scale or {}, progress or (lambda _: None))
    if plot:
        from picodlp_tools.plots import plot_capture

        plot_capture(plot, report.trace, limits, report.rules, report.columns)
    return report
