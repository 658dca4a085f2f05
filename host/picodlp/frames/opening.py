"""Tells what a source is, and picks its reader."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from picodlp_boards.errors import InputError

from .chains import chain_format
from .file import HEAD_BYTES, File, file_at, file_of
from .kinds import kind_of, refuse_other_kinds
from .limits import NotAPicture, reading
from .picture_files import open_picture_file
from .picture_set import PictureSet
from .pictures import is_one_picture
from .raw_frames import RawFrames
from .sequence import Pictures
from .source import Source

MOST_PIPED_BYTES = 256 << 20  # ours: of a file that must be whole before it can be read


def open_source(
    source: Any, size: tuple[int, int] | None = None, *, uploaded_as: str | None = None
) -> Source:
    """`uploaded_as` says that the source is the path of an uploaded file, and gives its name.

    Messages then use that name, and no other path or URL is opened, whatever the file holds.
    """
    if uploaded_as is not None:
        return _open_file(file_at(Path(source), uploaded_as or "The file"), None)
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return _open_named(os.fspath(source), size)
    if isinstance(source, Image.Image) or (
        isinstance(source, np.ndarray) and is_one_picture(source.shape)
    ):
        return Pictures("The picture", [source], is_still=True)
    if not isinstance(source, Iterable):
        raise InputError(f"A {type(source).__name__} cannot be played. Give a path or pictures.")
    return Pictures("The sequence", source)


def _open_named(name: str, size: tuple[int, int] | None) -> Source:
    path = Path(name)
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Standard input is not a pipe. Pipe a video in, or name a file.")
        return _open_stream("Standard input", sys.stdin.buffer, size)
    if re.match(r"[a-z][a-z0-9+]+://", name):
        return _video(name, name)
    with reading(name):
        if path.is_dir() and name:
            files = {each.name: file_at(each) for each in path.iterdir() if each.is_file()}
            return PictureSet(str(path), files)
        stream = path.open("rb") if size or not path.is_file() else None
    if stream:  # a pipe can be read only once
        return _open_stream(name, stream, size)
    return _open_file(file_at(path, name), f"file:{name}")  # or a colon would pick a protocol


def _open_stream(name: str, stream: IO[bytes], size: tuple[int, int] | None) -> Source:
    if size:
        return RawFrames(name, stream, size)
    head = stream.peek(HEAD_BYTES)[:HEAD_BYTES] if hasattr(stream, "peek") else b""
    refuse_other_kinds(head, name)
    if kind_of(head) in (None, "PNG", "JPEG"):  # more pictures may follow these, without end
        return _video(name, stream)
    with reading(name):
        data = bytearray()
        while len(data) <= MOST_PIPED_BYTES and (piece := stream.read(1 << 20)):
            data += piece
        if len(data) > MOST_PIPED_BYTES:
            raise InputError(f"{name} is over {MOST_PIPED_BYTES >> 20} MiB. Save it as a file.")
        file = file_of(bytes(data), name)
    return _open_file(file, None)


def _open_file(file: File, url: str | None) -> Source:
    """With a URL, FFmpeg may follow a playlist. With none, it gets only this file's bytes."""
    head = file.head()
    if not head:
        raise InputError(f"{file.name} is empty. Check how it was saved or copied.")
    if kind_of(head) == "zip":
        from .zip_file import open_zip

        return open_zip(file, untrusted=url is None)
    if chain := chain_format(file):
        return _video(file.name, file, chain)
    try:
        return open_picture_file(file)
    except NotAPicture as error:
        if error.name == "unsupported":
            raise
        return _video(file.name, url or file)


def _video(name: str, opened: str | File | IO[bytes], demuxer: str | None = None) -> Source:
    from .video import Video  # FFmpeg is slow to load

    return Video(name, opened, demuxer)
