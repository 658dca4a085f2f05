"""The landed duty cycle: the share of its time that each mirror spends ON."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from picodlp_boards.dmd import Chipset, Dmd
from picodlp_boards.errors import InputError, require_between
from picodlp_boards.schema import Board

from .trace import Samples

_REGIONS = (32, 18)  # ours: across and down
_EQUAL_SHARES = (1 / 3,) * 3  # ours, where no data sheet gives an example


@dataclass(frozen=True)
class Region:
    """A rectangle of the picture, in pixels.

    Attributes:
        x: Its left edge.
        y: Its top edge.
        width: Its width.
        height: Its height.
        on_percent: The mean share of the time for which its mirrors are on.
    """

    x: int
    y: int
    width: int
    height: int
    on_percent: float


@dataclass(frozen=True)
class Wear:
    """The result of `wear`. The further a mirror is from being on 50 % of the time, the worse.

    Attributes:
        dmd: The DMD's part number.
        frames: How many frames were read.
        mean_on_percent: The share of the time for which a mirror is on, averaged over all mirrors.
        worst_region: The worst `Region` in a grid of 32 × 18.
        worst_mirror_on_percent: The share of the time for which the worst mirror is on.
        long_term_limit_c: The array's long-term temperature limit for this content, or None if we
            lack the DMD's data sheet.
        limit_from_curve: True if that limit comes from the derating curve in the board file.
        warning: What was wrong with the source, or None.
        on_percent: Each mirror's share, as an array of rows × columns. `--json` leaves it out.
    """

    dmd: str
    frames: int
    mean_on_percent: float
    worst_region: Region
    worst_mirror_on_percent: float
    long_term_limit_c: float | None
    limit_from_curve: bool
    warning: str | None
    on_percent: Samples = field(repr=False, compare=False)


class Exposure:
    """Adds frames up, in memory that does not depend on how many."""

    def __init__(self, dmd: Chipset, shares: Iterable[float] | None, gamma: float) -> None:
        usual = dmd.color_shares if isinstance(dmd, Dmd) else _EQUAL_SHARES
        shares = tuple(() if shares is None else shares) or usual
        require_between("Gamma", gamma, 0.1, 10)
        if len(shares) != 3 or min(shares) < 0 or not abs(sum(shares) - 1) <= 0.011:
            raise InputError(
                "Give three colour shares, for red, green and blue, that add up to 100 %."
            )
        self._dmd = dmd
        light = np.linspace(0, 1, 256) ** gamma
        self._tables = np.outer(shares, light / sum(shares)).astype(np.float32)
        self._sum = np.zeros(dmd.picture[::-1])
        self._weight = 0.0
        self._frames = 0

    def add(self, rgb: NDArray[np.uint8], weight: float) -> None:
        """A fitted frame, which lies in the middle, on black."""
        (height, width, _), (rows, columns) = rgb.shape, self._sum.shape
        y, x = (rows - height) // 2, (columns - width) // 2
        on = sum((table * weight).take(rgb[..., n]) for n, table in enumerate(self._tables))
        self._sum[y : y + height, x : x + width] += on
        self._weight += weight
        self._frames += 1

    def wear(self, board: Board | None, warning: str | None) -> Wear:
        dmd = self._dmd
        pixels = Image.fromarray((self._sum * (100 / self._weight)).astype(np.float32))
        # A mirror that shows several pixels in turn lands as their mean.
        mirrors, regions = (
            np.asarray(pixels.resize(size, Image.Resampling.BOX))
            for size in (dmd.mirrors if isinstance(dmd, Dmd) else dmd.picture, _REGIONS)
        )
        row, column = divmod(int(np.abs(regions - 50).argmax()), _REGIONS[0])
        x, width = _cell(column, _REGIONS[0], dmd.picture[0])
        y, height = _cell(row, _REGIONS[1], dmd.picture[1])
        region = Region(x, y, width, height, round(float(regions[row, column]), 2))
        worst = round(float(mirrors.flat[np.abs(mirrors - 50).argmax()]), 2)
        has_curve = bool(board and board.thermal.derating)
        limit_c = None
        if isinstance(dmd, Dmd):
            limit_c = board.long_term_limit_c(worst) if board else dmd.derated_c
        mean = round(float(mirrors.mean(dtype=float)), 2)
        return Wear(
            dmd.part, self._frames, mean, region, worst, limit_c, has_curve, warning, mirrors
        )


def _cell(index: int, cells: int, pixels: int) -> tuple[int, int]:
    """The first pixel of one of these equal cells, and its size. They need not divide evenly."""
    start, end = (round(edge * pixels / cells) for edge in (index, index + 1))
    return start, end - start
