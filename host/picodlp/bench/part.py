"""Which DMD a job is about."""

from typing import TYPE_CHECKING

from picodlp_boards.errors import InputError

from ..projector.connecting import named_board
from . import File

if TYPE_CHECKING:
    from picodlp_boards.dmd import Dmd
    from picodlp_boards.schema import Board


def part_and_board(dmd: str | None, board: File | None) -> "tuple[Dmd, Board | None]":
    """The DMD that was named, or else the board's. PICODLP_BOARD counts only if neither was."""
    from picodlp_boards.dmd import dmds, find_dmd
    from picodlp_boards.files import load_board

    board = board if dmd else named_board(board)
    loaded = load_board(board) if board else None
    if dmd:
        return find_dmd(dmd), loaded
    if not loaded:
        raise InputError(
            f"No DMD was named. Give --board, or --dmd with one of {', '.join(dmds())}."
        )
    return loaded.limits, loaded
