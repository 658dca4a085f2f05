"""The pictures of a folder or a zip, in natural order, without the files that stray in."""

import mimetypes
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from picodlp_boards.errors import InputError

from .decoded import Decoded
from .file import File
from .kinds import kind_of
from .limits import OutOfMemory
from .picture_files import open_picture_file
from .pictures import as_rgb
from .pillow_file import PillowFile
from .source import Source, Timed

_PICTURE_NAME = re.compile(r"\.(a?png|jpe?g|bmp|tiff?|gif|webp|p[bgpn]m|hei[cf]|hif|avif)$", re.I)
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX/|@eaDir/)|(~|\.bak)$", re.I)
# Slicers and desktops add these beside the layers or photos.
_PREVIEW = re.compile(r"preview|thumb|(^|/)(3d|folder|cover|icon)\.", re.I)


class PictureSet(Source):
    """Each file is looked at now, so that a bad one is found before the projector is lit."""

    def __init__(self, name: str, files: Mapping[str, File]) -> None:
        """`files` are by their path inside the folder or zip."""
        super().__init__(name)
        self._left_out: list[str] = []
        paths = sorted((path for path in files if not _HIDDEN.search(path)), key=_natural)
        arrays = {path: files[path] for path in paths if path.lower().endswith(".npy")}
        found = self._pictures({path: files[path] for path in paths if path not in arrays})
        # Beside other pictures, an array is more likely a calibration than a frame.
        if found:
            self._left_out += arrays
        found = found or self._pictures(arrays)
        if not found:
            advice = "Check the path."
            if self._left_out:
                advice = f"It has {self._left_out[0]}, which must be given to `play` by itself."
            raise InputError(f"{name} has no pictures in it. {advice}")
        self._sources = _without_previews(found)
        self.count = sum(1 if _moves(each) else each.count or 0 for each in self._sources)
        self._warn()

    def frames(self) -> Iterator[Timed]:
        for source in self._sources:
            for frame in islice(source.frames(), 1 if _moves(source) else None):
                yield Timed(frame.picture)
        self._warn()

    def _pictures(self, files: Mapping[str, File]) -> dict[str, Source]:
        found = {}
        for path, file in files.items():
            if source := _picture_in(file):
                found[path] = source
            elif (mimetypes.guess_type(f"/{path}")[0] or "").startswith(("video/", "image/")):
                self._left_out.append(path)
        return found

    def _warn(self) -> None:
        notes = [source.warning for source in self._sources if source.warning][:1]
        if moving := next(filter(_moves, self._sources), None):
            notes.append(f"Only the first frame of the animation {moving.name} was shown.")
        if self._left_out:
            first, others = self._left_out[0], len(self._left_out) - 1
            is_video = (mimetypes.guess_type(f"/{first}")[0] or "").startswith("video/")
            what = "a video" if is_video else "not a picture that can be shown with the rest"
            more = f", as were {others} more" if others else ""
            notes.append(f"{self.name}/{first} is {what}, so it was left out{more}.")
        self.warning = " ".join(notes) or None


def _picture_in(file: File) -> Source | None:
    """A picture that cannot be read is an error: leaving it out would shift every later pattern."""
    is_named_so = bool(_PICTURE_NAME.search(file.name))
    kind = kind_of(file.head())
    is_surely_one = is_named_so or kind not in (None, "zip")
    try:
        source = open_picture_file(file)
        if not is_surely_one:  # a note that starts with "P1" or "BM" has a picture's header
            _decode_first(source)
    except InputError as error:
        is_another_kind = error.name == "unsupported" and not is_named_so  # a camera's raw file
        if isinstance(error, OutOfMemory) or (is_surely_one and not is_another_kind):
            raise
        return None
    return source


def _decode_first(source: Source) -> None:
    for frame in islice(source.frames(), 1):
        if isinstance(frame.picture, Decoded):
            frame.picture.to_rgb((64, 64))
        else:
            as_rgb(frame.picture, False)


def _moves(source: Source) -> bool:
    return isinstance(source, PillowFile) and not source.is_still


def _without_previews(found: dict[str, Source]) -> list[Source]:
    """A preview has a preview's name, and a size that none of the other pictures has."""
    sizes = {source.size for path, source in found.items() if not _PREVIEW.search(path)}
    return [source for source in found.values() if source.size in sizes or not sizes]


def _natural(path: str) -> tuple[list[Any], str]:
    """2 comes before 10, in the names of folders too."""
    whole = PurePosixPath(path)
    names = (re.split(r"(\d{1,99})", name.casefold()) for name in (*whole.parent.parts, whole.stem))
    return [[int(part) if n % 2 else part for n, part in enumerate(name)] for name in names], path
