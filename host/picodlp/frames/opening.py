"""Tells what a source is, and reads all but video."""

import mimetypes
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sized
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image, ImageSequence

from picodlp_boards.errors import InputError
from picodlp_boards.text import unreadable

from .pictures import NotAPicture, Picture, open_picture, reading, require_size
from .source import Source, Timed

_ANIMATIONS = ("GIF", "PNG", "WEBP", "AVIF")  # a JPEG's further frames are only its previews
_USUAL_PICTURES = ("PNG", "JPEG", "BMP", "TIFF", "GIF", "WEBP", "PPM")
_USUAL_GIF_MS = 100


def open_source(source: Any, size: tuple[int, int] | None = None) -> Source:
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return _open_named(os.fspath(source), size)
    is_array = isinstance(source, np.ndarray)
    if isinstance(source, Image.Image) or (
        is_array and (source.ndim < 3 or source.shape[2:] in ((1,), (3,), (4,)))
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
        name, stream = "Standard input", sys.stdin.buffer
        return RawFrames(name, stream, size) if size else _video(name, stream)
    if re.match(r"[a-z][a-z0-9+]+://", name):
        return _video(name, name)
    try:
        if path.is_dir() and name:
            return _folder(path)
        if size or not path.is_file():  # a pipe can be read only once
            stream = path.open("rb")
            return RawFrames(name, stream, size) if size else _video(name, stream)
        if not path.stat().st_size:
            raise InputError(f"{name} is empty. Check how it was saved or copied.")
    except OSError as error:
        raise unreadable(name, error) from error
    try:
        return PictureFile(path)
    except NotAPicture:
        return _video(name, f"file:{name}")  # or a colon in its name would pick a protocol


def _video(name: str, opened: str | IO[bytes]) -> Source:
    from .video import Video  # FFmpeg is slow to load

    return Video(name, opened)


def _folder(folder: Path) -> Source:
    """Each is looked at now, so that a bad one is found before the projector is lit."""

    def natural(path: Path) -> tuple[list[Any], str]:
        parts = re.split(r"(\d+)", path.stem.casefold())
        return [int(part) if n % 2 else part for n, part in enumerate(parts)], path.name

    pictures, warning, readable = [], None, Image.registered_extensions()
    for path in sorted(folder.iterdir(), key=natural):
        if path.is_file() and not path.name.startswith("."):
            try:
                open_picture(path).close()
                pictures.append(path)
            except NotAPicture:
                if readable.get(path.suffix.lower()) in _USUAL_PICTURES:
                    raise  # leaving it out would shift every later pattern
                if (mimetypes.guess_type(path)[0] or "").startswith("video/"):
                    warning = f"{path} is a video, so it was left out. Play it by itself."
    if not pictures:
        raise InputError(f"The folder {folder} has no pictures in it. Check the path.")
    source = Pictures(str(folder), pictures)
    source.warning = warning
    return source


class Pictures(Source):
    def __init__(self, name: str, pictures: Iterable[Picture], is_still: bool = False) -> None:
        super().__init__(name)
        self._pictures = pictures
        self.count = len(pictures) if isinstance(pictures, Sized) else None
        self.repeats = not isinstance(pictures, Iterator)
        self.is_still = is_still

    def frames(self) -> Iterator[Timed]:
        return map(Timed, self._pictures)


class PictureFile(Source):
    """A still, an animation, or a TIFF's stack of pages."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path))
        self._image = image = open_picture(path)
        with reading(path):
            may_move = image.format in (*_ANIMATIONS, "TIFF")
            self.is_still = not (may_move and getattr(image, "is_animated", False))
        self.count = 1 if self.is_still else None

    def frames(self) -> Iterator[Timed]:
        if self.is_still:
            yield Timed(self._image)
            return
        time_s, count = 0.0, 0
        try:
            with reading(self.name):
                for frame in ImageSequence.Iterator(self._image):
                    require_size(frame.width, frame.height, self.name)
                    frame.load()
                    length_s = (frame.info.get("duration") or _USUAL_GIF_MS) / 1000
                    is_timed = frame.format in _ANIMATIONS
                    yield Timed(frame, time_s, length_s) if is_timed else Timed(frame)
                    time_s, count = time_s + length_s, count + 1
        except InputError:
            if not count:
                raise
            self.warning = f"{self.name} is cut short or damaged: it gave {count} frames."

    def close(self) -> None:
        self._image.close()


class RawFrames(Source):
    """8-bit RGB, row after row, with nothing between the frames."""

    repeats = False

    def __init__(self, name: str, stream: IO[bytes], size: tuple[int, int]) -> None:
        super().__init__(name)
        require_size(max(size[0], 0), max(size[1], 0), f"A frame of {size[0]}x{size[1]}")
        self._stream = stream
        self._shape = (size[1], size[0], 3)

    def frames(self) -> Iterator[Timed]:
        length = int(np.prod(self._shape))
        while len(data := self._stream.read(length)) == length:
            yield Timed(np.frombuffer(data, np.uint8).reshape(self._shape))
        if data:
            self.warning = (
                f"{self.name} is cut short: its last frame has {len(data)} bytes of {length}. "
                "Check --size."
            )

    def close(self) -> None:
        if self._stream is not getattr(sys.stdin, "buffer", None):
            self._stream.close()
