"""Picks the reader for a picture file. No reader here can open any other file."""

import os
from pathlib import Path

from .array_file import ArrayFile
from .decoded import Decoded
from .file import File, file_at
from .kinds import kind_of, refuse_other_kinds
from .pictures import Picture, Pixels
from .pillow_file import PillowFile
from .reducing import reducible
from .source import Source


def open_picture_file(file: File) -> Source:
    """The content decides the format, whatever the name says."""
    head = file.head()
    refuse_other_kinds(head, file.name)
    if kind_of(head) == "TIFF":
        from .tiff_file import TiffFile  # tifffile is slow to load

        return TiffFile(file)
    return ArrayFile(file) if kind_of(head) == "array" else PillowFile(file)


def as_frame(picture: Picture | Decoded) -> Pixels | Decoded:
    """A path stands for its file's first frame. A large picture comes back as `Large`."""
    if not isinstance(picture, str | os.PathLike):
        return reducible(picture)
    source = open_picture_file(file_at(Path(picture)))
    for frame in source.frames():
        return frame.picture
    raise source.empty()
