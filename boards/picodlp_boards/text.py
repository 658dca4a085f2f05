"""Users' text files, however their editor, spreadsheet or shell saved them."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: in text that is mostly ASCII, every other byte is zero.
    if head[1::2].count(0) > len(head) // 3 and 0 not in head[::2]:
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 3 and 0 not in head[1::2]:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def unreadable(path: object, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.")


def read_text(path: Path, limit_bytes: int) -> str:
    """A small text file, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if len(data) > limit_bytes:
        raise InputError(f"{path} is over {limit_bytes >> 20} MiB. It is probably the wrong file.")
    text = data.decode(encoding_of(data), errors="replace").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is binary, not text. It is probably the wrong file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def printable(text: str) -> str:
    """Text that cannot move the cursor or change the colours of a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


@contextmanager
def writing(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Check the folder and its permissions."
        ) from error
