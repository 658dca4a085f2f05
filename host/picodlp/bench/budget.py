"""Works out how much light and heat a DMD can take."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from picodlp_boards.errors import InputError

from . import File
from .part import part_and_board

if TYPE_CHECKING:
    from picodlp_tools.budget import Budget


def budget(
    dmd: str | None = None,
    *,
    board: File | None = None,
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
    `board` gives the DMD and its light, if no `dmd` is named.
    """
    from picodlp_tools import budget as sums

    if plot:
        from picodlp_tools import plots

        plots.require_plot_name(plot)
    limits, loaded = part_and_board(dmd, None if dmd else board)
    if board and loaded and loaded.leds and watts is None and lumens is None:
        watts, lumens = loaded.leds.light_w, loaded.leds.light_lm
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
        plots.plot_budget(plot, result)
    return result
