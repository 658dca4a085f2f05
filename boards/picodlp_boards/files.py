"""Find, read and copy board files."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import msgspec

from .dmd import find_chipset
from .errors import InputError, choose, nearest, refuse_if_lacking
from .schema import FORMAT, Board, Table
from .slips import explain_syntax, explain_type
from .text import read_text
from .validate import problems

MAX_BYTES = 1 << 20
_SHIPPED = Path(__file__).with_name("shipped")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def board_path(board: str | os.PathLike[str]) -> Path:
    """The file that a shipped board's name, or a path, stands for."""
    name, path = os.fspath(board), Path(board)
    if name.lower() in shipped_names():
        return _SHIPPED / f"{name.lower()}.toml"
    if path.suffix or len(path.parts) > 1 or os.path.lexists(path):
        return path
    refuse_if_lacking(name, shipped_names(), "board")
    raise InputError(f"There is no board or file {name!r}. {nearest(name, shipped_names())}")


def load_board(board: str | os.PathLike[str]) -> Board:
    """A validated board, from a shipped name or a path."""
    path = board_path(board)
    text = read_text(path, MAX_BYTES)
    try:
        return parse_board(text, path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_board(text: str, name: str) -> Board:
    try:
        document = tomllib.loads(text)
    except RecursionError as error:
        raise InputError("it is nested too deeply. Start from `picodlp boards new`.") from error
    except ValueError as error:
        raise InputError(explain_syntax(text, str(error))) from error
    if not document:
        raise InputError("the file is empty. Make one with `picodlp boards new`.")
    version = next((value for key, value in document.items() if key.lower() == "format"), None)
    if version == str(FORMAT):
        raise InputError(f"format: remove the quotes, and write `format = {FORMAT}`.")
    if version != FORMAT:
        raise InputError(
            f"format: this release reads `format = {FORMAT}`, but the file has "
            f"{'no format line' if version is None else repr(version)}. "
            "Put that line first, or upgrade picodlp if the file is from a later release."
        )
    document = {"name": name} | _normalised(document, Board, "")
    try:
        board = msgspec.convert(document, Board)
    except msgspec.ValidationError as error:
        raise InputError(explain_type(document, str(error))) from error
    try:
        find_chipset(board.dmd)
    except InputError as error:
        raise InputError(f"dmd: {error}") from error
    if found := problems(board):
        raise InputError("\n  ".join(found))
    return board


def _normalised(table: dict[str, Any], schema: type[Table], prefix: str) -> dict[str, Any]:
    """The table with its keys and part names in their usual letter case."""
    types = _types_of(schema)
    result = {}
    for spelling, value in table.items():
        key = spelling.lower()
        if key not in types:
            advice = _home_of(key) or nearest(key, types)
            raise InputError(f"{prefix}{spelling}: no such key. {advice}")
        if key in result:
            raise InputError(f"{prefix}{key}: it is given twice. Remove one.")
        for kind in types[key]:
            if isinstance(value, dict) and _is_table(kind):
                value = _normalised(value, kind, f"{prefix}{key}.")
            elif get_origin(kind) is Literal:
                value = choose(value, get_args(kind), prefix + key)
        if isinstance(value, str) and key in ("part", "dmd"):
            value = value.strip().upper()
        result[key] = value
    return result


def _types_of(schema: type[Table]) -> dict[str, tuple[Any, ...]]:
    """Each key's type, and the types in it if it is optional."""
    return {key.name: (key.type, *get_args(key.type)) for key in msgspec.structs.fields(schema)}


def _is_table(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Table)


def _home_of(key: str) -> str | None:
    """Where a key belongs that has strayed from its table, as one does when a heading is lost."""
    top = _types_of(Board)
    if key in top:
        return "It belongs at the top of the file, above the first [heading]."
    homes = [
        f"[{name}]"
        for name, kinds in top.items()
        if any(key in _types_of(kind) for kind in kinds if _is_table(kind))
    ]
    return f"It belongs under {' or '.join(homes)}." if homes else None


def copy_of(board: str) -> str:
    """A board's file, comments and all, as a user's own: one that may drive real hardware."""
    load_board(board)
    return re.sub(r"(?m)^template *=.*\n", "", read_text(board_path(board), MAX_BYTES))
