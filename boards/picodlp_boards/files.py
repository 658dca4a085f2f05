"""Find, read and copy board files."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import msgspec

from .dmd import find_dmd
from .errors import InputError, choose, nearest
from .schema import FORMAT, Board, Table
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
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"not valid TOML: {reason}. Mend that, or use `boards new`.") from error
    if not document:
        raise InputError("the file is empty. Make one with `picodlp boards new`.")
    version = next((value for key, value in document.items() if key.lower() == "format"), None)
    if version != FORMAT:
        raise InputError(
            f"format: this release reads `format = {FORMAT}`, but the file has "
            f"{'no format line' if version is None else repr(version)}. "
            "Add that line, or upgrade picodlp if the file is from a later release."
        )
    try:
        board = msgspec.convert({"name": name} | _normalised(document, Board, ""), Board)
    except msgspec.ValidationError as error:
        reason, _, key = str(error).partition(" - at `$.")
        reason = reason.replace(" | null", "").replace("`int`", "a whole number", 1)
        raise InputError(f"{key.rstrip('`') or 'top level'}: {reason}. Mend that key.") from error
    try:
        find_dmd(board.dmd)
    except InputError as error:
        raise InputError(f"dmd: {error}") from error
    if found := problems(board):
        raise InputError("\n  ".join(found))
    return board


def _normalised(table: dict[str, Any], schema: type[Table], prefix: str) -> dict[str, Any]:
    """The table with its keys and part names in their usual letter case."""
    types = {field.name: field.type for field in msgspec.structs.fields(schema)}
    result = {}
    for spelling, value in table.items():
        key = spelling.lower()
        if key not in types:
            raise InputError(f"{prefix}{spelling}: no such key. {nearest(key, types)}")
        if key in result:
            raise InputError(f"{prefix}{key}: it is given twice. Remove one.")
        for inner in (types[key], *get_args(types[key])):
            if isinstance(value, dict) and isinstance(inner, type) and issubclass(inner, Table):
                value = _normalised(value, inner, f"{prefix}{key}.")
        if isinstance(value, str) and key in ("part", "dmd"):
            value = value.strip().upper()
        elif get_origin(types[key]) is Literal:
            value = choose(value, get_args(types[key]), prefix + key)
        result[key] = value
    return result


def copy_of(board: str) -> str:
    """A board's file, comments and all, as a user's own: one that may drive real hardware."""
    load_board(board)
    return re.sub(r"(?m)^template *=.*\n", "", read_text(board_path(board), MAX_BYTES))
