"""Puts each frame on the refresh nearest to its time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from picodlp_boards.errors import InputError

from ..displays.base import Display
from .fitting import Fitter
from .report import Flip, PlayReport
from .source import Source, Timed

# Ours.
_CHECK_S = 0.1  # how often a wait looks for a fault
_HOPELESS_S = 0.5  # later than this, dropping frames will not catch up, so the clock slips


@dataclass(frozen=True)
class Stage:
    """A display with a projector behind it. The last two raise if that has stopped."""

    display: Display
    light: Callable[[], None]
    flip: Callable[[], float]
    check: Callable[[], None]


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
        if self._loop and not source.repeats:
            raise InputError(
                f"{source.name} can be read only once, so it cannot loop. Use a file or a list."
            )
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
            self._wait_until(self._first_s + self._duration_s, stage)
        elif display.period_s:
            self._wait_until(min(self._zero_s + end_s, self._first_s + self._duration_s), stage)
        return report(
            self._shown, self._dropped, self._first_s, self._last_s, display.now(), source.warning
        )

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
            self._wait_until(self._zero_s + frame.time_s - display.period_s / 2, stage)
        self._last_s = stage.flip()
        if not self._shown:
            self._first_s = self._zero_s = self._last_s
        if self._on_flip:
            self._on_flip(Flip(self._shown + self._dropped, self._last_s))
        self._shown += 1

    def _wait_until(self, time_s: float, stage: Stage) -> None:
        while (left_s := time_s - stage.display.now()) > 1e-6:
            stage.display.sleep(min(left_s, _CHECK_S))
            stage.check()


def report(
    shown: int, dropped: int, first_s: float, last_s: float, end_s: float, warning: str | None
) -> PlayReport:
    rate_hz = (shown - 1) / (last_s - first_s) if last_s > first_s else 0.0
    return PlayReport(shown, dropped, round(end_s - first_s, 6), round(rate_hz, 3), warning)
