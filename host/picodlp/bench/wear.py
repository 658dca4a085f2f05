"""Works out how evenly some content uses the mirrors."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from picodlp_boards.errors import InputError

from ..projector.connecting import SIM_BOARD, named_board
from . import File

if TYPE_CHECKING:
    from picodlp_tools.wear import Wear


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
    from picodlp_boards.dmd import find_chipset
    from picodlp_boards.files import load_board
    from picodlp_tools.wear import Exposure

    from ..frames.fitting import Fitter
    from ..frames.opening import open_source

    if plot:
        from picodlp_tools.plots import require_plot_name

        require_plot_name(plot)
    if not (dmd or board):
        board = named_board(None, SIM_BOARD)
    loaded = load_board(board) if board else None
    chipset = find_chipset(dmd or (loaded.dmd if loaded else ""))
    if loaded and loaded.chipset is not chipset:
        raise InputError(
            f"{loaded.name} has a {loaded.dmd}, not a {chipset.part}. Give only one of them."
        )
    exposure, fitter = Exposure(chipset, shares, gamma), Fitter(chipset.picture, fit, linear)
    with open_source(source, size) as opened:
        for rgb, weight in opened.exposures(fitter.fit):
            exposure.add(rgb, weight)
            if progress:
                progress(1)
    result = exposure.wear(loaded, opened.warning)
    if plot:
        from picodlp_tools.plots import plot_wear

        plot_wear(plot, result, chipset)
    return result
