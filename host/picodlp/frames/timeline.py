"""Gives the frames of every source, and of every lap, their times on one clock."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from picodlp_boards.errors import InputError

from ..displays.yuv import Yuv
from .decoded import Decoded
from .pictures import Pixels, Rgb
from .playlist import Playlist
from .source import Source


@dataclass
class Cue:
    """One frame, and when to show it."""

    picture: Pixels | Decoded | None  # until it has been fitted
    time_s: float | None  # from the first frame. With none, it gets the next refresh
    length_s: float
    is_kept: bool  # it is shown however late it is
    fitted: Rgb | Yuv | None = None


@dataclass(frozen=True)
class Timing:
    fps: float | None
    loop: bool
    duration_s: float | None
    every_frame: bool

    def __post_init__(self) -> None:
        for name, value in (("fps", self.fps), ("duration", self.duration_s)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above 0, not {value}.")

    def cues(self, playlist: Playlist, period_s: float) -> Generator[Cue, None, None]:
        start_s, follows_untimed, is_first_lap = 0.0, False, True
        playlist.is_being_read = True
        try:
            while is_first_lap or (self.loop and not playlist.is_still):
                for source in playlist.sources():
                    end_s = None
                    for count, cue in enumerate(self._cues_of(source, start_s, playlist.hold_s), 1):
                        cue.is_kept |= follows_untimed  # which may have taken any time
                        follows_untimed = cue.time_s is None
                        playlist.has_untimed_frames |= follows_untimed
                        if cue.time_s is None:
                            end_s = start_s + count * period_s
                        else:
                            end_s = cue.time_s + cue.length_s
                        yield cue
                    if end_s is None:
                        if is_first_lap:
                            raise source.empty()
                        return
                    start_s = end_s
                is_first_lap = False
        finally:
            playlist.is_being_read = False

    def _cues_of(self, source: Source, start_s: float, hold_s: float | None) -> Iterator[Cue]:
        for index, (picture, time_s, length_s) in enumerate(source.frames()):
            is_kept = self.every_frame
            if time_s is None and hold_s:
                time_s, length_s, is_kept = index * hold_s, hold_s, True
            elif self.fps:
                time_s, length_s = index / self.fps, 1 / self.fps
            yield Cue(picture, None if time_s is None else start_s + time_s, length_s, is_kept)
