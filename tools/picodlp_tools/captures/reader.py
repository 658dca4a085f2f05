"""Reads a capture's numbers, a chunk at a time."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from picodlp_boards.errors import InputError
from picodlp_boards.text import encoding_of, unreadable

from ..trace import Samples
from . import timebase
from .dialect import COMMENT_MARKS, cell_at, find_block, is_prose, starts_as_number
from .layout import NEW_PASS, Column, find_layout
from .timebase import TimeBase, Told, UnclearTime

MOST_BYTES = 4 << 30
MOST_PREAMBLE_LINES = 5_000_000  # sigrok-cli prints every sample once before its table
_HEAD_ROWS, _MOST_HEAD_LINES, _LONGEST_LINE, _CHUNK = 500, 20_000, 1 << 16, 1 << 20
_KEPT_AT_EACH_END = 500  # of a long preamble: settings are at its top, and headings at its foot
_MOST_FOOTER_LINES = 20
_SIGROK_ECHO = re.compile(r"[^:,]{1,40}: \S+ \w?V\b.*")


@dataclass(frozen=True)
class Table:
    path: Path
    times: TimeBase
    channels: list[tuple[Column, Samples]]  # an empty cell is NaN
    notes: list[str]
    unread: list[Column]  # those that have a heading, but no numbers under it


def read_table(path: Path, told: Told, progress: Callable[[int], None]) -> Table:
    """`progress` is told of each further count of bytes."""
    try:
        with path.open("rb") as file:
            _require_under_limit(os.fstat(file.fileno()).st_size)
            encoding = encoding_of(file.peek(4096)[:4096])
            with io.TextIOWrapper(file, encoding, "replace") as text:
                return _Reader(text, progress).read(path, told)
    except OSError as error:
        raise unreadable(path, error) from error
    except UnclearTime as error:
        raise InputError(f"{path} cannot be timed: {error}.") from None
    except InputError as error:
        advice = "Export the waveforms as CSV, with a time column and one for each rail."
        raise InputError(f"{path} is not a usable capture: {error}. {advice}") from None


class _Reader:
    def __init__(self, text: IO[str], progress: Callable[[int], None]) -> None:
        self._text = text
        self._progress = progress
        self._notes: list[str] = []
        self._left_out = 0  # lines from the middle of a long preamble
        self._is_cut = False  # the text read so far stops without a line end
        self._row_lines: list[Sequence[int]] = []  # by chunk, the line that each row came from
        self._footer: list[tuple[int, str]] = []  # lines that are a fault if a row follows them

    def read(self, path: Path, told: Told) -> Table:
        head = self._head()
        if not (block := find_block(head)):
            last = len(head) + self._left_out
            raise InputError(f"there are no rows of numbers in lines 1 to {last}")
        self._layout = layout = find_layout(head, block)
        self._headings = {line.strip() for line in head[: layout.first_row]}
        columns = [*filter(None, [layout.clock]), *layout.channels]
        self._used = [column.at for column in columns]
        if not columns:
            raise InputError("it has times, but no voltages")
        values = self._columns(head[layout.first_row :], layout.first_row + self._left_out + 1)
        channels = list(zip(columns, values, strict=True))
        if layout.clock and timebase.is_clock(*channels[0]):
            clock, ticks = channels.pop(0)
            if not channels:
                raise InputError("each row has only one number, and a time and a rail are needed")
            is_stepped = any(line.lower().startswith(NEW_PASS) for line in head)
            times = timebase.timed(ticks, clock, layout, told, is_stepped, self._line_of)
        else:
            times = timebase.counted(len(values[0]), layout, told)
        return Table(path, times, channels, self._notes, layout.unread)

    def _head(self) -> list[str]:
        """The preamble and the first rows of numbers."""
        lines: list[str] = []
        rows = size = rows_end = 0
        for line in iter(lambda: self._text.readline(_LONGEST_LINE), ""):
            number = len(lines) + self._left_out + 1
            if "\0" in line:
                raise InputError(f"line {number} is binary, as in a scope's own waveform file")
            if len(line) == _LONGEST_LINE:
                raise InputError(f"line {number} is over {_LONGEST_LINE} characters long")
            if number > MOST_PREAMBLE_LINES:
                raise InputError(f"there is no table in its first {MOST_PREAMBLE_LINES:,} lines")
            _require_under_limit(size := size + len(line))
            self._is_cut = not line.endswith("\n")
            lines.append(line.rstrip("\n\x1a").lstrip("\ufeff"))
            if not is_prose(lines[-1]):
                rows, rows_end = rows + starts_as_number(line), len(lines)
            elif len(lines) == rows_end + 3 * _KEPT_AT_EACH_END:
                del lines[-2 * _KEPT_AT_EACH_END : -_KEPT_AT_EACH_END]
                self._left_out += _KEPT_AT_EACH_END
            if rows == _HEAD_ROWS or len(lines) == _MOST_HEAD_LINES:
                break
        if not any(line.strip() for line in lines):
            raise InputError("it is empty")
        self._progress(size)
        return lines

    def _columns(self, first: list[str], number: int) -> list[Samples]:
        """Time needs double precision. The rails do not, and take half the memory without."""
        kinds = [float if self._layout.clock else np.float32] + [np.float32] * len(self._used)
        pieces: list[list[Samples]] = [[] for _ in self._used]
        for lines in self._chunks(first):
            rows = self._parse(_without_cut_row(lines) if self._is_cut else lines, number)
            for n, column in enumerate(pieces):
                column.append(rows[:, n].astype(kinds[n]))
            number += len(lines)
        if sum(map(len, self._row_lines)) < 2:
            raise InputError("it has fewer than two rows of numbers")
        if self._footer:
            number, cell = self._footer[0]
            self._notes.append(
                f"Line {number} has {cell!r} where a number should be. No whole row follows it, "
                "so the capture was taken to end there."
            )
        return [np.concatenate(pieces.pop(0)) for _ in self._used]

    def _chunks(self, first: list[str]) -> Iterator[list[str]]:
        yield first
        size, dialect = 0, self._layout.dialect
        while text := self._text.read(_CHUNK):
            text += self._text.readline(_LONGEST_LINE)
            _require_under_limit(size := size + len(text))  # a pipe has no size to look at first
            self._progress(len(text))
            self._is_cut = not text.endswith("\n")
            if dialect.decimal != dialect.separator:
                text = text.replace(dialect.decimal, ".")
            yield text.replace("∞", "inf").removesuffix("\n").split("\n")

    def _parse(self, lines: list[str], number: int) -> Samples:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # on blank lines
                rows = np.loadtxt(
                    lines,
                    delimiter=self._layout.dialect.separator,
                    usecols=self._used,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            found = {n: self._parse_line(line, n) for n, line in enumerate(lines, number)}
            self._row_lines.append([n for n, row in found.items() if row])
            return np.array([row for row in found.values() if row]).reshape(-1, len(self._used))
        if len(rows) and self._footer:
            raise self._bad_cell()
        if len(rows) == len(lines):
            self._row_lines.append(range(number, number + len(rows)))
        else:
            filled = [n for n, line in enumerate(lines, number) if line.strip()]
            self._row_lines.append(filled[: len(rows)])
        return rows

    def _parse_line(self, line: str, number: int) -> list[float] | None:
        dialect, clock = self._layout.dialect, self._layout.clock
        cells = dialect.cells(line.rstrip("\x1a"))
        used = [cell_at(cells, at) for at in self._used]
        row = [dialect.number(cell) if cell else np.nan for cell in used]
        if None not in row and (used[0] if clock else any(used)):
            if self._footer:
                raise self._bad_cell()
            return [value for value in row if value is not None]
        if not any(cells) or self._is_remark(line.strip()):
            return None
        if line.startswith("Index "):
            raise InputError(
                f"line {number} starts a second table, as ngspice's `print` does when its page is "
                "too narrow. Use `wrdata`, after `set wr_vecnames`"
            )
        self._footer.append((number, used[row.index(None) if None in row else 0][:40]))
        if len(self._footer) > _MOST_FOOTER_LINES:
            raise self._bad_cell()
        return None

    def _is_remark(self, line: str) -> bool:
        """A comment, a heading that comes again on a new page, or a tool's own commentary."""
        is_marked = line.lower().startswith((NEW_PASS, *COMMENT_MARKS))
        return is_marked or line in self._headings or bool(_SIGROK_ECHO.fullmatch(line))

    def _bad_cell(self) -> InputError:
        number, cell = self._footer[0]
        return InputError(f"line {number} has {cell!r} where a number should be")

    def _line_of(self, row: int) -> int:
        for numbers in self._row_lines:
            if row < len(numbers):
                break
            row -= len(numbers)
        return numbers[row]


def _without_cut_row(lines: list[str]) -> list[str]:
    """A file that stops part of the way through a row may have 18 V as 1 V."""
    before = lines[-21:-1]
    is_short = len(before) == 20 and len(lines[-1]) < min(map(len, before))
    return lines[:-1] if is_short else lines


def _require_under_limit(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"it is over {MOST_BYTES >> 30} GiB, so export only the edges")
