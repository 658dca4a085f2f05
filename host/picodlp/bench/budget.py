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
    """Compare a DMD's temperature and light with their limits, and return a `Budget`.

    Every share is a fraction from 0 to 1. The defaults come from the data sheets' worked examples.

    Args:
        dmd: The DMD's part number.
        board: A board's name or file. If no `dmd` is named, it gives the DMD and the default light.
        ceramic: The temperature of the DMD's ceramic package at test point TP1, in °C.
        watts: The optical power that falls on the DMD. The DLP230 parts take `lumens` instead.
        lumens: The ANSI lumens on the screen, for the DLP230 parts.
        overfill: The share of the light that falls outside the mirror array.
        shares: The share of the light in each band, as in `{"blue": 0.3}`. The bands are `uv`,
            `visible`, `ir`, `blue` and `deep_blue`.
        aperture_share: For the DLP390TP, the share of the light that falls on the critical area of
            the window's aperture.
        aperture_lit: For the DLP390TP, the share of that area that is lit.
        array_limit: A limit for the array's temperature in °C, if you want one under the data
            sheet's 70 °C.
        plot: Also draw a plot in this file. The name's ending, such as `.png` or `.svg`, sets the
            format.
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
        raise InputError(
            "The budget needs a temperature or an amount of light, and a plot needs the light. "
            "Give --ceramic, and --watts or --lumens."
        )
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
