"""Puts each frame on the refresh nearest to its time."""

import math
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Protocol

from picodlp_boards.errors import InputError

from ..displays.base import Display
from ..displays.yuv import Yuv
from .ahead import read_ahead
from .decoded import Decoded
from .fitting import Fitter
from .pictures import Rgb
from .playlist import Playlist
from .report import Flip, PlayReport
from .timeline import Cue, Timing

# Ours.
_HOPELESS_S = 0.5  # later than this, dropping frames will not catch up, so the clock slips
_AHEAD_FRAMES, _AHEAD_BYTES = 8, 25_000_000  # how far to read ahead: whichever is less


class Stage(Protocol):
    """A display with a projector behind it. Flips and waits raise if that has stopped."""

    @property
    def display(self) -> Display: ...
    def light(self) -> None: ...
    def flip(self) -> float: ...
    def check(self) -> None: ...
    def wait_until(self, time_s: float) -> None: ...


class Player:
    def __init__(
        self, stage: Stage, fitter: Fitter, timing: Timing, on_flip: Callable[[Flip], None] | None
    ) -> None:
        self._stage = stage
        self._display = stage.display
        self._fitter = fitter
        self._timing = timing
        self._on_flip = on_flip
        self._shown = self._dropped = 0
        self._first_s = self._last_s = 0.0  # the times of the first and the latest flip
        self._zero_s = 0.0  # when the source's time 0 was, or would have been
        self._paths: set[str] = set()
        self._fitting_s = 0.0  # how long the last frame took to fit

    def play(self, playlist: Playlist) -> PlayReport:
        """A KeyboardInterrupt that comes after the first frame carries the report so far."""
        if self._timing.loop and playlist.read_once:
            raise InputError(
                f"{playlist.read_once} can be read only once, so it cannot loop. "
                "Use a file or a list."
            )
        cues = self._timing.cues(playlist, self._display.period_s)
        if playlist.may_read_ahead:
            width, height = self._display.size
            depth = max(1, min(_AHEAD_FRAMES, _AHEAD_BYTES // (3 * width * height)))
            cues = read_ahead(
                self._fit_early(cues),
                depth,
                can_wait=lambda cue: cue.fitted is not None,
                idle=self._idle,
                may_block=bool(playlist.read_once),
            )
        try:
            with closing(cues):
                end_s = self._show_all(cues)
            self._hold_last(end_s, playlist)
        except KeyboardInterrupt as interrupt:
            if self._shown:
                interrupt.args = (self._report(playlist),)
            raise
        return self._report(playlist)

    def _show_all(self, cues: Iterable[Cue]) -> float:
        """Returns the time, on the source's clock, at which the last frame ends."""
        end_s, skipped = 0.0, None
        for cue in cues:
            due_s = max(self._zero_s + (cue.time_s or 0), self._last_s + self._display.period_s)
            if self._shown and due_s >= self._stop_s() - 1e-6:
                return math.inf
            end_s = (cue.time_s or 0) + cue.length_s
            skipped = cue if self._shown and self._is_overtaken(cue) else None
            if skipped:
                self._dropped += 1
            else:
                self._show(cue)
        if skipped:  # nothing came to overtake it
            self._dropped -= 1
            self._show(skipped)
        return end_s

    def _hold_last(self, end_s: float, playlist: Playlist) -> None:
        timing = self._timing
        if playlist.is_still and (timing.loop or (timing.duration_s and not playlist.hold_s)):
            self._stage.wait_until(self._stop_s())
        elif self._display.period_s:
            self._stage.wait_until(min(self._zero_s + end_s, self._stop_s()))

    def _stop_s(self) -> float:
        return self._first_s + (self._timing.duration_s or math.inf)

    def _is_overtaken(self, cue: Cue) -> bool:
        """Whether the next refresh is nearer to the time of the frame after this one."""
        period_s = self._display.period_s
        if cue.time_s is None or not period_s:
            return False
        refreshes = max(1, math.ceil((self._display.now() - self._last_s) / period_s))
        late_s = self._last_s + refreshes * period_s - (self._zero_s + cue.time_s)
        if late_s > _HOPELESS_S or (cue.is_kept and late_s > period_s):
            self._zero_s += late_s
            return False
        return not cue.is_kept and late_s > cue.length_s - period_s / 2 + 1e-6

    def _show(self, cue: Cue) -> None:
        display, fitted = self._display, self._fit(cue)
        display.draw(fitted)
        if not self._shown:
            self._stage.light()  # only now, when the source has proved good
        elif cue.time_s is not None and display.period_s:
            self._stage.wait_until(self._zero_s + cue.time_s - display.period_s / 2)
        self._last_s = self._stage.flip()
        if not self._shown:
            self._first_s = self._zero_s = self._last_s
        self._shown += 1
        self._paths.add("yuv-plane" if isinstance(fitted, Yuv) else "software")
        if self._on_flip:
            self._on_flip(Flip(self._shown + self._dropped - 1, self._last_s))

    def _fit(self, cue: Cue) -> Rgb | Yuv:
        if cue.fitted is None:
            assert cue.picture is not None
            began_s = time.monotonic()
            cue.fitted = self._fitter.fit_for(self._display, cue.picture)
            cue.picture, self._fitting_s = None, time.monotonic() - began_s
        return cue.fitted

    def _fit_early(self, cues: Generator[Cue, None, None]) -> Generator[Cue, None, None]:
        """This runs on the other thread. A late frame is left as it is, since it may be dropped."""
        with closing(cues):
            for cue in cues:
                if self._has_time_to_fit(cue):
                    is_decoded = isinstance(cue.picture, Decoded)
                    fitted = self._fit(cue)
                    if not (is_decoded or isinstance(fitted, Yuv)):
                        cue.fitted = fitted.copy()  # its source may reuse the memory
                yield cue

    def _has_time_to_fit(self, cue: Cue) -> bool:
        if not (self._shown and self._display.period_s) or cue.time_s is None or cue.is_kept:
            return True
        return self._zero_s + cue.time_s - self._display.now() > self._fitting_s

    def _idle(self) -> None:
        self._display.sleep(0)  # in which a window looks for Esc
        if self._shown:
            self._stage.check()

    def _report(self, playlist: Playlist) -> PlayReport:
        flipping_s = self._last_s - self._first_s
        return PlayReport(
            self._shown,
            self._dropped,
            round(self._display.now() - self._first_s, 6),
            round((self._shown - 1) / flipping_s, 3) if flipping_s > 0 else 0.0,
            " ".join(filter(None, [playlist.warning, *self._display.warnings])) or None,
            "both" if len(self._paths) > 1 else min(self._paths, default="software"),
        )
