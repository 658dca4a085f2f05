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
    """Work out how long each mirror spends on and off for some content, and return a `Wear`.

    Args:
        source: Anything that `Projector.play` takes.
        dmd: The DMD's part number. The default is the board's DMD.
        board: A board's name or file. With neither this nor `dmd`, it is `PICODLP_BOARD` or else
            `ref-dlp3010`.
        shares: The fractions of the frame time for red, green and blue, as in `(0.3, 0.5, 0.2)`.
            The default is the data sheet's example, or equal shares if we lack that sheet.
        gamma: The gamma that the controller applies to pixel values.
        fit: As for `Projector.show`.
        linear: As for `Projector.show`.
        size: As for `Projector.play`.
        plot: Also draw a plot in this file. The name's ending, such as `.png` or `.svg`, sets the
            format.
        progress: A function that is called with 1 after each frame.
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
