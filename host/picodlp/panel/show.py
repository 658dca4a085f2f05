"""One picture or video on its way to the wall, which another thread can follow and stop."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from picodlp_boards.errors import Error

from ..frames.report import Flip
from ..frames.source import Source, Timed
from ..projector.projector import Projector

# Ours.
_SLIDE_S = 2  # for each picture of a set that has no timing, such as a zip of photos
_LONGEST_WAIT_S = 0.25  # the player cannot be stopped while it waits, so it gets no longer a wait


class Stopped(Exception):
    pass


class Show:
    def __init__(self, source: Source, loop: bool = False, upload: Path | None = None) -> None:
        """It closes the source and removes the upload when it ends."""
        self._source = source
        self._loop = loop
        self._upload = upload
        self._stopping = threading.Event()
        self._state: Literal["playing", "still", "ended", "failed"] = "playing"
        self._frame = 0
        self._note: str | None = None

    def progress(self) -> dict[str, Any]:
        count = self._source.count
        return {
            "name": self._source.name,
            "state": self._state,
            "frame": (self._frame - 1) % count + 1 if count and self._frame else self._frame,
            "frames": count,
            "loop": self._loop,
            "note": self._note,
        }

    def stop(self) -> None:
        """Ask `run` to return soon."""
        self._stopping.set()

    def run(self, projector: Projector) -> None:
        try:
            with suppress(Stopped), self._source:
                self._play(projector)
        except Error as error:
            if not self._stopping.is_set():  # or it is only the "off" that we asked for
                self._state, self._note = "failed", str(error)
        finally:
            if self._state == "playing":
                self._state = "ended"
            if self._upload:
                self._upload.unlink(missing_ok=True)

    def _play(self, projector: Projector) -> None:
        def pause(seconds: float) -> None:
            end_s = time.monotonic() + seconds - _LONGEST_WAIT_S
            while not self._stopping.is_set():
                if (left_s := end_s - time.monotonic()) <= 0:
                    return
                projector.wait(min(left_s, _LONGEST_WAIT_S))
            raise Stopped

        source = _Stoppable(self._source, pause)
        played = projector.play(source, loop=self._loop and self._is_moving, on_flip=self._count)
        summary = f"Frames: {played.frames_shown} shown, {played.frames_dropped} dropped."
        notes = [summary if self._is_moving else None, self._source.warning, played.warning]
        self._note = " ".join(filter(None, notes)) or None
        self._state = "ended" if self._is_moving else "still"

    @property
    def _is_moving(self) -> bool:
        return not self._source.is_still

    def _count(self, flip: Flip) -> None:
        self._frame = flip.index + 1


class _Stoppable(Source):
    """Spends each long wait between two frames in `pause`, which raises if the show is stopped.

    It also gives a time to each picture of a set that has no timing.
    """

    def __init__(self, source: Source, pause: Callable[[float], None]) -> None:
        super().__init__(source.name)
        self.is_still, self.repeats = source.is_still, source.repeats
        self._source = source
        self._pause = pause

    def frames(self) -> Iterator[Timed]:
        last_s = length_s = 0.0
        for index, frame in enumerate(self._source.frames()):
            if frame.time_s is None and not self.is_still:
                frame = Timed(frame.picture, index * _SLIDE_S, _SLIDE_S)
            self._pause((frame.time_s or 0) - last_s)
            yield frame
            last_s, length_s = frame.time_s or 0, frame.length_s
        self._pause(length_s)
