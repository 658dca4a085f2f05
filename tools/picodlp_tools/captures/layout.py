"""Works out a capture's layout from its first lines: the numbers, names, units and time base.

No instrument is known by name. What they share is a block of numbers, with a row of names and
perhaps one of units just above it, and settings above that.
"""

import csv
import re
from dataclasses import dataclass
from itertools import pairwise, product
from typing import TypeVar

from picodlp_boards.errors import InputError

T = TypeVar("T")

SECONDS = {
    "s": 1, "sec": 1, "second": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6,
    "ns": 1e-9, "ps": 1e-12,
}  # fmt: skip
VOLTS = {"v": 1, "volt": 1, "volts": 1, "v dc": 1, "mv": 1e-3, "mv dc": 1e-3, "kv": 1e3}
NEW_PASS = "step information"  # LTspice, before each pass of a stepped run
_OTHER_UNITS = ("sequence", "a", "ma", "ampere", "w", "logic", "-")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(
    r"(.*?)\s*(?:[(\[]([^()\[\]]+)[)\]]|[_/ ](\w+)|(?<=\d)(m?v))", re.IGNORECASE
)
_RATE = re.compile(r"samplerate:\s*([\d.]+)\s*([kmg]?)hz", re.IGNORECASE)
_CHANNELS = re.compile(r"channels \(\d+/\d+\):(.*)", re.IGNORECASE)
_TIME_NAMES = ("time", "t", "x", "x-axis", "zeit", "temps", "tiempo", "timestamp")


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None is any run of spaces
    decimal: str

    def cells(self, line: str) -> list[str]:
        if self.separator is None:
            return line.split()
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        row = next(csv.reader([line[:100_000]], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in row]

    def number(self, cell: str) -> float | None:
        cell = cell.replace(self.decimal, ".").replace("∞", "inf").replace("−", "-")
        return float(cell) if _NUMBER.fullmatch(cell) else None


@dataclass(frozen=True)
class Column:
    at: int
    name: str  # as the file spells it
    bare: str  # without its unit
    unit: str


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_row: int  # the index of the first line of numbers
    time: Column | None  # with none, the rows are counted
    channels: list[Column]
    step_s: float  # what the time column, or the count, is in
    start_s: float


def find_layout(lines: list[str]) -> Layout:
    dialect, columns = _find_numbers(lines)
    rows = [dialect.cells(line) for line in lines]
    first = _first_row(dialect, rows, columns)
    settings = "\n".join(lines[:first])
    names, units = _headings(lines[:first], rows[:first], columns)
    names = names or _names_in_settings(settings, rows, columns)
    found = [_column(at, _cell(names, at), _cell(units, at)) for at in columns]
    timed = [c for c in found if c.unit in SECONDS or c.bare.lower() in _TIME_NAMES]
    time = timed[0] if timed else None if _RATE.search(settings) else found[0]
    channels = [column for column in found if column is not time and column not in timed]
    if not channels:
        raise InputError(
            f"line {first + 1} has only one number, and a time and a voltage are needed"
        )
    step_s, start_s = _time_base(dialect, time, names, units, settings)
    return Layout(dialect, first, time, channels, step_s, start_s)


def _headings(
    lines: list[str], rows: list[list[str]], columns: list[int]
) -> tuple[list[str], list[str]]:
    """The rows of names and of units that stand above the numbers, or empty ones."""
    above = [(line, row) for line, row in zip(lines, rows, strict=True) if any(row)]
    headed, units = columns[1:] or columns, []  # the time's own heading may be blank
    if above and all(_is_unit(_cell(above[-1][1], at)) for at in headed):
        units = above.pop()[1]
    while above and above[-1][0].lower().startswith(NEW_PASS):
        above.pop()
    line, names = above[-1] if above else ("", [])
    is_heading = not line.startswith(("#", ";")) and all(_cell(names, at) for at in headed)
    return names if is_heading else [], units


def _names_in_settings(settings: str, rows: list[list[str]], columns: list[int]) -> list[str]:
    if listed := _CHANNELS.search(settings):
        given = [name.strip(' ";') for name in listed[1].split(",") if name.strip(' ";')]
        return ["time"] * (len(columns) - len(given)) + given
    source = [row[1] for row in rows if len(row) > 1 and row[0].lower() == "source"]
    return [""] * columns[1] + source[:1] if source and len(columns) == 2 else []


def _find_numbers(lines: list[str]) -> tuple[Dialect, list[int]]:
    """The dialect in which the last lines are most nearly all numbers, and their columns."""
    tail = [line for line in lines if line.strip(' \t,;"')][-21:]
    best: tuple[tuple[float, int], Dialect, list[int]] | None = None
    for separator, decimal in product(("\t", ";", ",", "|", None), ".,"):
        dialect = Dialect(separator, decimal)
        rows = [[cell and dialect.number(cell) for cell in dialect.cells(line)] for line in tail]
        rows = [row for row in rows if any(isinstance(cell, float) for cell in row)]
        counts = [
            sum(isinstance(_cell(row, at), float) for row in rows)
            for at in range(max(map(len, rows), default=0))
        ]
        columns = [at for at, count in enumerate(counts) if count > max(counts) / 2]
        words = sum(row.count(None) for row in rows)
        score = (max(counts, default=0) - words / max(len(counts), 1), len(columns))
        if columns and (best is None or score > best[0]):
            best = score, dialect, columns
    if best is None:
        raise InputError(f"there are no rows of numbers in lines 1 to {len(lines)}")
    return best[1:]


def _first_row(dialect: Dialect, rows: list[list[str]], columns: list[int]) -> int:
    """A header of bare digits, or a setting that is a number, has words after it."""

    def is_data(row: list[str]) -> bool:
        return dialect.number(_cell(row, columns[0])) is not None

    filled = [n for n, row in enumerate(rows) if any(row)]
    for n, following in pairwise(filled):
        if is_data(rows[n]) and is_data(rows[following]):
            return n
    raise InputError(f"there are no rows of numbers in lines 1 to {len(rows)}")


def _column(at: int, name: str, unit: str) -> Column:
    bare, unit = name, unit.strip("()[] -").lower()
    if match := _UNIT_IN_NAME.fullmatch(name):
        named = (match[2] or match[3] or match[4]).lower()
        is_unit = named in SECONDS or named in VOLTS or (match[2] and named in _OTHER_UNITS)
        if match[1] and is_unit:
            bare, unit = match[1], unit or named
    return Column(at, name or f"column {at + 1}", bare or f"column {at + 1}", unit)


def _time_base(
    dialect: Dialect, time: Column | None, names: list[str], units: list[str], settings: str
) -> tuple[float, float]:
    given = {name.lower(): dialect.number(_cell(units, at)) for at, name in enumerate(names)}
    if step_s := given.get("increment"):
        return step_s, given.get("start") or 0
    if time and time.unit in SECONDS:
        return SECONDS[time.unit], 0
    if (match := _RATE.search(settings)) and (rate := dialect.number(match[1])):
        rate_hz = rate * 1000 ** " kmg".index(match[2].lower() or " ")
        # sigrok's whole numbers are in the coarsest unit that can tell its samples apart.
        unit_s = 1e-3 if rate_hz <= 1e3 else 1e-6 if rate_hz <= 1e6 else 1e-9
        return unit_s if time else 1 / rate_hz, 0
    if time is None or time.unit:
        raise InputError("its first column is not a time, and no step or sample rate is given")
    return 1, 0


def _is_unit(cell: str) -> bool:
    unit = cell.strip("()[] ").lower()
    return unit in SECONDS or unit in VOLTS or unit in _OTHER_UNITS


def _cell(row: list[T], at: int) -> T | str:
    return row[at] if at < len(row) else ""
