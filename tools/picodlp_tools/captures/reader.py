"""Reads a capture's numbers, a chunk at a time."""

import io
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from picodlp_boards.errors import InputError
from picodlp_boards.text import encoding_of, unreadable

from ..trace import Samples
from .layout import NEW_PASS, Column, Layout, find_layout

MOST_BYTES = 4 << 30
_LONGEST_LIKELY_S = 10  # ours
_HEAD_LINES, _LONGEST_LINE, _CHUNK = 2000, 1 << 16, 1 << 20


@dataclass(frozen=True)
class Table:
    path: Path
    time_s: Samples
    channels: list[tuple[Column, Samples]]  # an empty cell is NaN
    passes: list[int]  # the rows at which time starts again
    notes: list[str]


def read_table(path: Path, progress: Callable[[int], None]) -> Table:
    """`progress` is told of each further count of bytes."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MOST_BYTES:
                raise InputError(f"it is over {MOST_BYTES >> 30} GiB, so export only the edges")
            encoding = encoding_of(file.peek(4096)[:4096])
            return _Reader(io.TextIOWrapper(file, encoding, "replace"), progress).read(path)
    except OSError as error:
        raise unreadable(path, error) from error
    except InputError as error:
        advice = "Export the waveforms as CSV, with a time column and one for each rail."
        raise InputError(f"{path} is not a usable capture: {error}. {advice}") from None


class _Reader:
    def __init__(self, text: IO[str], progress: Callable[[int], None]) -> None:
        self._text = text
        self._progress = progress
        self._notes: list[str] = []
        self._stepped = False

    def read(self, path: Path) -> Table:
        head = self._head()
        self._layout = layout = find_layout(head)
        self._used = [column.at for column in [*filter(None, [layout.time]), *layout.channels]]
        self._stepped = any(line.lower().startswith(NEW_PASS) for line in head)
        times: list[Samples] = []
        volts: list[list[Samples]] = [[] for _ in layout.channels]
        number, count = layout.first_row + 1, 0
        for lines in self._chunks(head[layout.first_row :]):
            rows = self._parse(lines, number)
            ticks = rows[:, 0].copy() if layout.time else np.arange(count, count + len(rows), 1.0)
            self._require_forwards(ticks, times[-1][-1:] if times else ticks[:1], lines, number)
            if len(rows):
                times.append(ticks)
                for n, pieces in enumerate(volts):
                    pieces.append(rows[:, n + bool(layout.time)].astype(np.float32))
            number, count = number + len(lines), count + len(rows)
        if count < 2:
            raise InputError(f"it has fewer than two rows of numbers after line {layout.first_row}")
        ticks = np.concatenate(times)
        channels = [(column, np.concatenate(volts.pop(0))) for column in layout.channels]
        return self._table(path, layout, ticks, channels)

    def _table(
        self, path: Path, layout: Layout, ticks: Samples, channels: list[tuple[Column, Samples]]
    ) -> Table:
        steps = np.diff(ticks)
        is_unitless = layout.step_s == 1 and layout.time and not layout.time.unit
        if is_unitless and (steps == 1).all():
            raise InputError(
                f"from line {layout.first_row + 1} its times go up by exactly 1, so they may be "
                "sample numbers. Head that column with its unit, as in `time (us)`"
            )
        if is_unitless and (span := float(np.ptp(ticks))) > _LONGEST_LIKELY_S:
            self._notes.append(
                f"{path} gives no unit for its time, so it was taken to last {span:g} seconds. "
                "If that is wrong, head the column as in `time (ms)`."
            )
        # ngspice repeats the time before every vector.
        first_ticks = ticks[:1000].astype(np.float32)
        channels = [(c, v) for c, v in channels if not np.array_equal(v[:1000], first_ticks)]
        passes = (np.flatnonzero(steps < 0) + 1).tolist()
        if not passes and np.count_nonzero(steps == 0) > len(steps) // 100:
            ticks = _unrounded(ticks, float(steps.max()))
        return Table(path, ticks * layout.step_s + layout.start_s, channels, passes, self._notes)

    def _head(self) -> list[str]:
        lines = list(islice(iter(lambda: self._text.readline(_LONGEST_LINE), ""), _HEAD_LINES))
        for number, line in enumerate(lines, 1):
            if "\0" in line:
                raise InputError(f"line {number} is binary, as in a scope's own waveform file")
            if len(line) == _LONGEST_LINE:
                raise InputError(f"line {number} is over {_LONGEST_LINE} characters long")
        if not any(line.strip() for line in lines):
            raise InputError("it is empty")
        self._progress(sum(map(len, lines)))
        return [line.rstrip("\n\x1a").lstrip("\ufeff") for line in lines]

    def _chunks(self, first: list[str]) -> Iterator[list[str]]:
        yield first
        size = 0
        while text := self._text.read(_CHUNK):
            text += self._text.readline(_LONGEST_LINE)
            if (size := size + len(text)) > MOST_BYTES:  # a pipe has no size to look at first
                raise InputError(f"it is over {MOST_BYTES >> 30} GiB, so export only the edges")
            self._progress(len(text))
            dialect = self._layout.dialect
            if dialect.decimal != dialect.separator:
                text = text.replace(dialect.decimal, ".")
            yield text.replace("∞", "inf").removesuffix("\n").split("\n")

    def _parse(self, lines: list[str], number: int) -> Samples:
        separator = self._layout.dialect.separator
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # on blank lines
                return np.loadtxt(
                    lines,
                    delimiter=separator,
                    usecols=self._used,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            rows = [
                self._parse_line(line, number + n, n == len(lines) - 1)
                for n, line in enumerate(lines)
            ]
            return np.array([row for row in rows if row]).reshape(-1, len(self._used))

    def _parse_line(self, line: str, number: int, is_last: bool) -> list[float] | None:
        dialect = self._layout.dialect
        cells = dialect.cells(line.rstrip("\x1a"))
        if not any(cells) or line.lower().startswith((NEW_PASS, "#")):
            return None
        used = [cells[at] if at < len(cells) else "" for at in self._used]
        row = [dialect.number(cell) if cell else np.nan for cell in used]
        if None not in row and (used[0] or not self._layout.time):
            return [value for value in row if value is not None]
        if is_last and not self._text.read(1):
            self._notes.append(f"Line {number}, the last, is not a whole row, and was left out.")
            return None
        cell = used[row.index(None) if None in row else 0]
        raise InputError(f"line {number} has {cell[:40]!r} where a number should be")

    def _require_forwards(
        self, ticks: Samples, before: Samples, lines: list[str], number: int
    ) -> None:
        wrong = ~np.isfinite(ticks)
        if not self._stepped and len(ticks):
            wrong |= np.diff(ticks, prepend=before) < 0
        if wrong.any():
            filled = [n for n, line in enumerate(lines) if line.strip(' \t,;"')]
            raise InputError(
                f"its time does not go forwards at line {number + filled[int(wrong.argmax())]}"
            )


def _unrounded(ticks: Samples, rounding: float) -> Samples:
    """Evenly spaced times that were printed with too few digits, put back on their line."""
    rows = np.arange(len(ticks))
    some = slice(None, None, len(ticks) // 100_000 + 1)
    line: Samples = np.polyval(np.polyfit(rows[some], ticks[some], 1), rows)
    return line if np.abs(line - ticks).max() <= 0.75 * rounding else ticks
