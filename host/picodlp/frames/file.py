"""Bytes with a name: a file on disk, an entry of a zip, or what came down a pipe.

A reader is handed the open stream and never a path, so it has no way to a neighbouring file.
"""

import io
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple

from .limits import reading

HEAD_BYTES = 4096


class File(NamedTuple):
    name: str
    open: Callable[[], IO[bytes]]
    peek: Callable[[], IO[bytes]] | None = None  # a cheaper stream, where only the start is wanted

    def head(self) -> bytes:
        with reading(self.name), (self.peek or self.open)() as stream:
            return stream.read(HEAD_BYTES)

    def open_for(self, owner: object) -> IO[bytes]:
        """It closes with its owner, since a frame may be decoded after its source has ended."""
        stream = self.open()
        weakref.finalize(owner, stream.close)
        return stream


def file_at(path: Path, name: str | None = None) -> File:
    return File(name or str(path), lambda: path.open("rb"))


def file_of(data: bytes, name: str) -> File:
    return File(name, lambda: io.BytesIO(data))
