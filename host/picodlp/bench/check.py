"""The bench tools as functions. Each loads its libraries only when it is called."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from picodlp_boards.errors import InputError

from .connection import SIM_BOARD, named_board

if TYPE_CHECKING:
    from picodlp_tools.budget import Budget
    from picodlp_tools.captures.check import CheckReport
    from picodlp_tools.wear import Wear

File = str | os.PathLike[str]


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


def budget(
    dmd: str,
    *,
    ceramic: float | None = None,
    watts: float | None = None,
    lumens: float | None = None,
    overfill: float | None = None,
    shares: Mapping[str, float] | None = None,
    aperture_share: float | None = None,
    aperture_lit: float | None = None,
    array_limit: float | None = None,
    plot: File | None = None,
) -> "Budget":
    """Heat and light against the limits, and the most of each that the other allows.

    Temperatures are in °C and shares are fractions. The defaults are the data sheets' examples'.
    """
    from picodlp_boards.dmd import find_dmd
    from picodlp_tools import budget as sums

    limits = find_dmd(dmd)
    light = sums.light_in_its_unit(limits, watts, lumens)
    if light is None and (ceramic is None or plot):
        raise InputError("There is too little to go on. Give --ceramic, and --watts or --lumens.")
    result = sums.light_budget(
        limits,
        ceramic,
        light,
        limits.overfill if overfill is None else overfill,
        shares or {},
        sums.APERTURE_SHARE if aperture_share is None else aperture_share,
        sums.APERTURE_LIT if aperture_lit is None else aperture_lit,
        limits.array_c[1] if array_limit is None else array_limit,
    )
    if plot:
        from picodlp_tools.plots import plot_budget

        plot_budget(plot, result)
    return result


def wear(
    source: Any,
    dmd: str | None = None,
    *,
    board: File | None = None,
    shares: Sequence[float] | None = None,
    gamma: float = 2.2,
    fit: str = "contain",
    linear: bool = False,
    size: tuple[int, int] | None = None,
    plot: File | None = None,
    progress: Callable[[int], None] | None = None,
) -> "Wear":
    """The landed duty cycle of anything that `play` takes, on a DMD or on a board's.

    `shares` are red's, green's and blue's fractions of the frame time. `progress` is told of each
    further frame.
    """
    from picodlp_boards.dmd import find_dmd
    from picodlp_boards.files import load_board
    from picodlp_tools.wear import Exposure

    from .frames.fitting import Fitter
    from .frames.sources import open_source

    if not (dmd or board):
        board = named_board(None, SIM_BOARD)
    loaded = load_board(board) if board else None
    limits = find_dmd(dmd or (loaded.dmd if loaded else ""))
    if loaded and loaded.limits is not limits:
        raise InputError(
            f"{loaded.name} has a {loaded.dmd}, not a {limits.part}. Give only one of them."
        )
    exposure, fitter = Exposure(limits, shares, gamma), Fitter(limits.picture, fit, linear)
    with open_source(source, size) as opened:
        for rgb, weight in opened.exposures(fitter.fit):
            exposure.add(rgb, weight)
            if progress:
                progress(1)
    result = exposure.wear(loaded, opened.warning)
    if plot:
        from picodlp_tools.plots import plot_wear

        plot_wear(plot, result, limits)
    return result
