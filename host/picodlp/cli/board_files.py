"""boards: list, show, copy and check board files."""

from pathlib import Path
from typing import Any

import click
import msgspec

from picodlp_boards import files
from picodlp_boards.errors import InputError
from picodlp_boards.schema import Board
from picodlp_boards.text import read_text, writing

from ..setup.board_doubts import doubts, missing_protections
from . import output
from .output import json_option


@click.group("boards", invoke_without_command=True)
@json_option
def boards_command() -> None:
    """List the supported boards, or show, copy or check a board file."""
    if click.get_current_context().invoked_subcommand:
        return
    rows = [_summary(files.load_board(name)) for name in files.shipped_names()]

    def show() -> None:
        keys = ("name", "dmd", "controller", "power", "platform")
        cells = [[*(row[key] for key in keys), "template" * row["template"]] for row in rows]
        output.table(("board", "DMD", "controller", "power", "runs on", ""), cells)
        output.say(
            "\nA template runs only with --sim. To use one on hardware, make your own copy:\n"
            "picodlp boards new NAME my-board.toml"
        )

    output.result({"boards": rows}, show)


@boards_command.command("show")
@click.argument("board", metavar="NAME_OR_FILE")
@json_option
def show_command(board: str) -> None:
    """Print a board's file.

    With --json, it also gives the default values and the DMD's limits.
    """
    loaded = files.load_board(board)
    data = msgspec.to_builtins(loaded) | {"limits": msgspec.to_builtins(loaded.chipset)}
    output.result(data, read_text(files.board_path(board), files.MAX_BYTES).expandtabs().rstrip())


@boards_command.command("new")
@click.argument("board", metavar="NAME")
@click.argument("file", type=click.Path(path_type=Path), required=False)
@json_option
def new_command(board: str, file: Path | None) -> None:
    """Start your own board file from a copy of another.

    It copies the board NAME, with its comments, to FILE or to standard output.
    """
    if board.endswith(".toml") and not Path(board).exists():
        raise InputError(
            f"Name the board to copy first, as in `picodlp boards new ref-dlp3010 {board}`."
        )
    text = files.copy_of(board)
    if file is None:
        output.result({"file": None, "text": text}, text.expandtabs().rstrip())
        return
    if file.exists():
        raise InputError(f"{file} exists, and would be lost. Give another name.")
    with writing(file), file.open("x", encoding="utf-8") as copy:
        copy.write(text)
    advice = (
        f"Wrote {file}. Make every pin, time and limit match your circuit, "
        f"then run `picodlp boards check {file}`."
    )
    output.result({"file": file, "text": text}, advice)


@boards_command.command("check")
@click.argument("board", metavar="FILE")
@json_option
def check_command(board: str) -> None:
    """Check a board file for mistakes and missing protections.

    The exit status is 2 if the file is not valid.
    """
    loaded = files.load_board(board)
    warnings = doubts(loaded) + missing_protections(loaded)
    chips = f"a {loaded.dmd} and {loaded.controller.part} on {loaded.power.kind} power"
    lines = [f"{board} is valid: {chips}.", *(f"Warning: {warning}" for warning in warnings)]
    output.result(_summary(loaded) | {"warnings": warnings}, "\n".join(lines))


def _summary(board: Board) -> dict[str, Any]:
    return {
        "name": board.name,
        "dmd": board.dmd,
        "controller": board.controller.part,
        "power": board.power.kind,
        "platform": board.platform,
        "template": board.template,
        "description": board.description,
    }
