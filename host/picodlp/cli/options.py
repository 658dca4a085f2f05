"""The options that commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from picodlp_boards.errors import InputError

from ..frames import FITS
from ..projector.connecting import connect, named_board
from ..projector.projector import Projector
from .output import json_option, warn

Command = Callable[..., None]
Opener = Callable[[], Projector]


def _board_names(_context: object, _parameter: object, typed: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from picodlp_boards.files import shipped_names

    names = [name for name in shipped_names() if name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


def completing(names: Iterable[str]) -> Callable[[Any, Any, str], list[str]]:
    return lambda _context, _parameter, typed: [name for name in names if name.startswith(typed)]


def board_option(default: str = "$PICODLP_BOARD") -> Callable[[Command], Command]:
    text = f"A name from `picodlp boards`, or a board file. [default: {default}]"
    return click.option("--board", metavar="NAME_OR_FILE", shell_complete=_board_names, help=text)


sim_option = click.option("--sim", is_flag=True, help="Use a simulated projector, and no hardware.")
connect_option = click.option(
    "--connect",
    "target",
    metavar="TARGET",
    help="Use the projector on this serial port, or the server at unix:PATH. [default: "
    "$PICODLP_CONNECT]",
)


def reaches_projector(command: Command) -> Command:
    """Adds the options that say which projector. The command gets the function that opens it."""

    @board_option()
    @sim_option
    @connect_option
    @click.option(
        "--display",
        metavar="DISPLAY",
        help="Where frames are drawn: kms[:CONNECTOR], fbdev[:PATH], window[:MONITOR] or null. "
        "[default: from the board file]",
    )
    @json_option
    @wraps(command)
    def with_options(
        board: str | None, sim: bool, target: str | None, display: str | None, **rest: Any
    ) -> None:
        command(lambda: connect(target, board=board, sim=sim, display=display), **rest)

    return with_options


class Positive(click.ParamType[float]):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value} is not a number above 0.", param, ctx)
        return number


class Size(click.ParamType[tuple[int, int]]):
    name = "WxH"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        if match := re.fullmatch(r"(\d{1,6})[xX×](\d{1,6})", value):
            return int(match[1]), int(match[2])
        raise click.BadParameter(f"{value!r} is not a size, such as 1280x720.", ctx, param)


class OutputFile(click.Path):
    """Checked now, so that no work is done for a file that cannot or should not be written."""

    def __init__(self, suffix: str) -> None:
        super().__init__(dir_okay=False, writable=True, path_type=Path)
        self._suffix = suffix

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        click.Path(exists=True, file_okay=False, writable=True).convert(path.parent, param, ctx)
        if path.is_file() and path.stat().st_size and path.suffix.lower() != self._suffix:
            self.fail(f"{path} would be lost. Give a name that ends in {self._suffix}.", param, ctx)
        return path


def require_apart(output: Path | None, source: str) -> None:
    if output and output.exists() and Path(source).exists() and output.samefile(source):
        raise InputError(f"{output} is the source, and would be lost. Give another name.")


def output_option(flag: str, kind: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, type=OutputFile(f".{kind.lower()}"), metavar=kind, help=text)


def duration_option(text: str) -> Callable[[Command], Command]:
    return click.option("--duration", type=Positive(), metavar="S", help=text)


def fitting_options(command: Command) -> Command:
    fit = click.option(
        "--fit",
        type=click.Choice(FITS, case_sensitive=False),
        default="contain",
        show_default=True,
        help="How to fit a picture that does not have the projector's size. `nearest` is `contain` "
        "without new grey levels, and `exact` refuses such a picture.",
    )
    linear = click.option(
        "--linear",
        is_flag=True,
        help="Undo the controller's gamma, so that the light is proportional to the pixel value.",
    )
    size = click.option(
        "--size",
        type=Size(),
        metavar="WxH",
        help="Read the source as raw 8-bit RGB frames of this size.",
    )
    return fit(linear(size(command)))


def given(name: str) -> Any:
    """One of the options that `reaches_projector` keeps from the command."""
    return click.get_current_context().params[name]


def warn_of_board() -> None:
    """For the commands that put a user's board file to work. A shipped board raises no doubt."""
    name = named_board(given("board"))
    if Path(name).is_file():
        from picodlp_boards.files import load_board

        from ..setup.board_doubts import doubts

        for doubt in doubts(load_board(name)):
            warn(doubt)
