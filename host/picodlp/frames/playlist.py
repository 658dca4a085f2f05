"""The sources that one `play` shows, one after another."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Self

from picodlp_boards.errors import InputError

from .file import file_at
from .limits import OutOfMemory
from .opening import open_source
from .picture_files import open_picture_file
from .source import Source


class Playlist:
    """Each source is opened now, so that a bad one is found before the projector is lit."""

    def __init__(
        self,
        wanted: Sequence[Any],
        size: tuple[int, int] | None = None,
        hold_s: float | None = None,
    ) -> None:
        """`size` says that the sources are raw frames. `hold_s` is how long each still lasts."""
        if hold_s is not None and not 0 < hold_s < math.inf:
            raise InputError(f"hold must be a number above 0, not {hold_s}.")
        self.hold_s = hold_s
        # A script's own iterator may wait for the last flip, or reuse its buffer. So only files
        # are read before their turn.
        self.may_read_ahead = all(_is_path(each) or _are_paths(each) for each in wanted)
        self.has_untimed_frames = False  # so far
        self.is_being_read = False
        self.count: int | None = 0  # of frames, if that is known
        self.read_once: str | None = None  # the name of a source that cannot repeat
        self._wanted = wanted
        self._size = size
        self._last_name = "Playing"
        self._kept: dict[int, Source] = {}
        self._warnings: dict[int, str | None] = {}
        if sum(isinstance(each, str) and each == "-" for each in wanted) > 1:
            raise InputError("Standard input can be read only once. Give - once.")
        try:
            for index in range(len(wanted)):
                self._look_at(index)
        except BaseException:
            self.close()
            raise
        self.is_still = len(wanted) == 1 and self._kept[0].is_still

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.close()
        if isinstance(error, MemoryError):  # at any step from decoding to drawing
            raise OutOfMemory(self._last_name) from None

    @property
    def warning(self) -> str | None:
        found = self._warnings | {index: source.warning for index, source in self._kept.items()}
        return " ".join(dict.fromkeys(filter(None, found.values()))) or None

    def sources(self) -> Iterator[Source]:
        for index, wanted in enumerate(self._wanted):
            kept = self._kept.get(index)
            with nullcontext(kept) if kept else open_source(wanted, self._size) as source:
                self._last_name = source.name
                yield source
                self._warnings[index] = source.warning

    def close(self) -> None:
        """A thread may be stuck in a silent pipe. Its source is then freed when that ends."""
        if not self.is_being_read:
            for source in self._kept.values():
                source.close()

    def _look_at(self, index: int) -> None:
        source = open_source(self._wanted[index], self._size)
        self._warnings[index] = source.warning
        self.count = None if self.count is None or not source.count else self.count + source.count
        if not source.repeats:
            self.read_once = source.name
        if len(self._wanted) == 1 or not source.repeats:
            self._kept[index] = source
        else:
            source.close()  # `play *.png` may name more files than can be open at once


def playlist_of(source: Any, size: tuple[int, int] | None, hold_s: float | None = None) -> Playlist:
    """A list of picture files is one source, with a frame from each. Other paths are several."""
    if isinstance(source, Playlist):
        return source
    is_several = _are_paths(source) and not all(map(_is_picture, source))
    return Playlist(source if is_several else [source], size, hold_s)


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _are_paths(source: object) -> bool:
    return isinstance(source, list | tuple) and all(map(_is_path, source))


def _is_picture(path: str | os.PathLike[str]) -> bool:
    try:
        open_picture_file(file_at(Path(path))).close()
    except InputError:
        return False  # if it is nothing else either, `open_source` says why
    return True
