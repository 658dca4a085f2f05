"""Puts each frame on the refresh nearest to its time."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol

from picodlp_boards.errors import InputError

from ..displays.base import Display
from .fitting import Fitter
from .report import Flip, PlayReport
from .source import Source, Timed

_HOPELESS_S = 0.5  # ours: later than this, dropping frames will not catch up, so the clock slips


class Stage(Protocol):
    """A display with a projector behind it. A flip or a wait raises if that has stopped."""

    @property
    def display(self) -> Display: ...
    def light(self) -> None: ...
    def flip(self) -> float: ...
    def wait_until(self, time_s: float) -> None: ...


class Player:
    def __init__(
        self,
        fps: float | None,
        loop: bool,
        duration_s: float | None,
        every_frame: bool,
        on_flip: Callable[[Flip], None] | None,
    ) -> None:
        for name, value in (("fps", fps), ("duration", duration_s)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above 0, not {value}.")
        self._fps = fps
        self._loop = loop
        self._duration_s = duration_s or math.inf
        self._every_frame = every_frame
        self._on_flip = on_flip
        self._shown = self._dropped = 0
        self._first_s = self._last_s = 0.0  # flips
        self._zero_s = 0.0  # when the source's time 0 was, or would have been

    def play(self, source: Source, fitter: Fitter, stage: Stage) -> PlayReport:
        """A KeyboardInterrupt that comes after the first frame carries the report so far."""
        if self._loop and not source.repeats:
            raise InputError(
                f"{source.name} can be read only once, so it cannot loop. Use a file or a list."
            )
        try:
            self._play(source, fitter, stage)
        except KeyboardInterrupt as interrupt:
            if self._shown:
                interrupt.args = (self._report(source, stage.display),)
            raise
        return self._report(source, stage.display)

    def _play(self, source: Source, fitter: Fitter, stage: Stage) -> None:
        frames, display = self._timed(source), stage.display
        first = next(frames, None)
        if first is None:
            raise source.empty()
        end_s, skipped = 0.0, None
        for frame in chain([first], frames):
            earliest_s = max(frame.time_s or 0, self._last_s + display.period_s - self._first_s)
            if self._shown and earliest_s >= self._duration_s - 1e-6:
                end_s, skipped = self._duration_s, None
                break
            end_s = (frame.time_s or 0) + frame.length_s
            skipped = frame if self._shown and self._is_overtaken(frame, display) else None
            if skipped:
                self._dropped += 1
            else:
                self._show(frame, fitter, stage)
        if skipped:  # nothing came to overtake it
            self._dropped -= 1
            self._show(skipped, fitter, stage)
        if source.is_still and (self._loop or self._duration_s < math.inf):
            stage.wait_until(self._first_s + self._duration_s)
        elif display.period_s:
            stage.wait_until(min(self._zero_s + end_s, self._first_s + self._duration_s))

    def _timed(self, source: Source) -> Iterator[Timed]:
        """The frames of every lap, on one clock."""
        index, lap_s = 0, 0.0
        while True:
            lap_start, end_s = index, 0.0
            for frame in source.frames():
                if self._fps:
                    yield Timed(frame.picture, index / self._fps, 1 / self._fps)
                elif frame.time_s is None:
                    yield frame
                else:
                    yield frame._replace(time_s=lap_s + frame.time_s)
                    end_s = frame.time_s + frame.length_s
                index += 1
            lap_s += end_s
            if not self._loop or source.is_still or index == lap_start:
                return

    def _is_overtaken(self, frame: Timed, display: Display) -> bool:
        """Whether the next refresh is nearer to the time of the frame after this one."""
        period_s = display.period_s
        if frame.time_s is None or not period_s:
            return False
        refreshes = max(1, math.ceil((display.now() - self._last_s) / period_s))
        late_s = self._last_s + refreshes * period_s - (self._zero_s + frame.time_s)
        if late_s > _HOPELESS_S or (self._every_frame and late_s > period_s):
            self._zero_s += late_s
            return False
        return not self._every_frame and late_s > frame.length_s - period_s / 2 + 1e-6

    def _show(self, frame: Timed, fitter: Fitter, stage: Stage) -> None:
        display = stage.display
        display.draw(fitter.fit(frame.picture))
        if not self._shown:
            stage.light()  # only now, when the source has proved good
        elif frame.time_s is not None and display.period_s:
            stage.wait_until(self._zero_s + frame.time_s - display.period_s / 2)
        self._last_s = stage.flip()
        if not self._shown:
            self._first_s = self._zero_s = self._last_s
        if self._on_flip:
            self._on_flip(Flip(self._shown + self._dropped, self._last_s))
        self._shown += 1

    def _report(self, source: Source, display: Display) -> PlayReport:
        flipping_s = self._last_s - self._first_s
        return PlayReport(
            self._shown,
            self._dropped,
            round(display.now() - self._first_s, 6),
            round((self._shown - 1) / flipping_s, 3) if flipping_s > 0 else 0.0,
            " ".join(filter(None, [source.warning, *display.warnings])) or None,
        )
