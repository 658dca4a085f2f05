"""Picks the reader for a picture file. No reader here can open any other file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .array_file import ArrayFile
from .file import File, file_at
from .kinds import kind_of, refuse_other_kinds
from .pillow_file import PillowFile
from .source import Source


def open_picture_file(file: File) -> Source:
    """The content decides the format, whatever the name says."""
    head = file.head()
    refuse_other_kinds(head, file.name)
    if kind_of(head) == "TIFF":
        from .tiff_file import TiffFile  # tifffile is slow to load

        return TiffFile(file)
    return ArrayFile(file) if kind_of(head) == "array" else PillowFile(file)


@contextmanager
def first_picture(path: str | os.PathLike[str]) -> Iterator[Any]:
    """The file's first frame. A large one is `Decoded`, and any other is a `Picture`."""
    with open_picture_file(file_at(Path(path))) as source:
        frame = next(source.frames(), None)
        if frame is None:
            raise source.empty()
        yield frame.picture
