"""Works out a capture's layout from its first lines: which column is time, and what the rest are.

No instrument is known by name. What they share is a block of numbers, with a row of names and
perhaps one of units just above it, and settings above that.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import pairwise

from . import units
from .dialect import COMMENT_MARKS, SEPARATORS, Block, Dialect, cell_at, is_prose
from .settings import Settings

NEW_PASS = "step information"  # LTspice, before each pass of a stepped run
_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative|\.)?)[ _]?)?(?:time|t|x|x-axis|x_value|zeit|temps|tiempo|tempo"
    r"|time[ _]?stamp)(?:\s*[(\[]([^()\[\]]*)[)\]])?",
    re.IGNORECASE,
)
_SPICE_NODE = re.compile(r"v\(.+\)", re.IGNORECASE)
_HEADING_REACH = 8  # how many lines of remarks may lie between the names and the numbers


@dataclass(frozen=True)
class Column:
    at: int
    name: str  # as the file spells it
    bare: str  # without its unit
    unit: str

    @property
    def place(self) -> str:
        return f"column {self.at + 1}"

    @property
    def is_time(self) -> bool:
        return bool(units.seconds(self.unit) or _TIME_NAME.fullmatch(self.bare))

    @property
    def is_count(self) -> bool:
        name = re.sub(r"[ _]?(number|no\.?|index|#)$", "", self.name.lower()) or "#"
        return self.unit in units.COUNTS or units.plain(name) in units.COUNTS


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_row: int  # the index of the first line of numbers
    clock: Column | None  # the times or sample numbers; if it is not named so, it may be a channel
    channels: list[Column]
    is_numbered: bool  # another column counts the rows upwards
    interval_s: float | None  # between samples, as the settings state it
    start_s: float
    unread: list[Column]  # those that have a heading, but no numbers under it


def find_layout(lines: list[str], block: Block) -> Layout:
    dialect, first = block.dialect, block.first_row
    settings = Settings(lines, block)
    names, unit_row = _headings(lines[:first], block)
    found = [_column(at, cell_at(names, at), cell_at(unit_row, at)) for at in block.columns]
    rows = [dialect.cells(line) for line in lines[first : first + 200] if not is_prose(line)]
    values = {c: [dialect.number(cell_at(row, c.at)) for row in rows] for c in found}

    clock = _clock(found, values[found[0]], settings)
    counters = [c for c in found if c is not clock and _counts_rows(c, values[c])]
    channels = [c for c in found if c is not clock and c not in counters and not c.is_time]
    if clock and len(set(values[clock])) > 2 and all(values[clock][1:3]):
        channels = [c for c in channels if values[c] != values[clock]]  # time, given again
    if clock and not clock.unit:
        is_spice = any(_SPICE_NODE.fullmatch(column.name) for column in channels)
        clock = replace(clock, unit="s") if is_spice or settings.says_seconds() else clock

    # Rigol puts these two in the row of units, under headings of their own.
    given = {name.lower(): dialect.number(cell_at(unit_row, at)) for at, name in enumerate(names)}
    interval_s = given.get("increment") or settings.interval_s()
    start_s = given.get("start") or settings.start_s()
    channels = _described(channels, settings)
    unread = [_column(at, n, "") for at, n in enumerate(names) if n and at not in block.columns]
    return Layout(dialect, first, clock, channels, bool(counters), interval_s, start_s, unread)


def _clock(
    columns: list[Column], leftmost: list[float | None], settings: Settings
) -> Column | None:
    times = [column for column in columns if column.is_time and not column.is_count]
    if times:
        return next((column for column in times if units.seconds(column.unit)), times[0])
    first = columns[0]
    if units.volts(first.unit) or first.unit == "logic":
        return None
    climbs = all(a is not None and b is not None and a < b for a, b in pairwise(leftmost))
    return None if settings.names(len(columns)) and not climbs else first


def _counts_rows(column: Column, values: list[float | None]) -> bool:
    steps = {b - a for a, b in pairwise(values) if a is not None and b is not None}
    return steps == {1} and (column.is_count or column.at == 0) and not column.is_time


def _described(channels: list[Column], settings: Settings) -> list[Column]:
    """With the settings' names where the headings tell no channels apart, and their units."""
    names = settings.names(len(channels))
    is_vague = len({c.name for c in channels if c.name != c.place}) < len(channels)
    if names and is_vague:
        channels = [replace(c, name=n, bare=n) for c, n in zip(channels, names, strict=True)]
    if stated := settings.channel_units(len(channels)):
        channels = [replace(c, unit=c.unit or u) for c, u in zip(channels, stated, strict=True)]
    return channels


def _headings(lines: list[str], block: Block) -> tuple[list[str], list[str]]:
    """The rows of names and of units that stand above the numbers, or empty ones."""
    above = [
        line
        for line in lines
        if line.strip(' \t\f,;"-=#') and not line.lower().startswith(NEW_PASS)
    ][-_HEADING_REACH:]
    rows = [_heading_cells(line, block) for line in above]
    unit_row: list[str] = []
    if rows:
        cells = [cell_at(rows[-1], at) for at in block.columns]
        said = [cell for cell in cells[1:] if cell] or cells[:1]
        if said[0] and all(map(units.is_unit, said)):
            unit_row = rows.pop()
    headed = block.columns[1:] or block.columns  # the time's own heading may be blank
    full = [row for row in rows if all(_is_name(cell_at(row, at)) for at in headed)]
    last = full[-1] if full and full[-1] is rows[-1] else []
    # A remark, or a first sample that has lost its time, gives way to a row that names the time.
    is_words = any(block.dialect.number(cell_at(last, at)) is None for at in headed)
    if last and is_words and not above[len(rows) - 1].startswith(COMMENT_MARKS):
        return last, unit_row
    timed = [row for row in full if _column(0, cell_at(row, block.columns[0]), "").is_time]
    return timed[-1] if timed else last, unit_row


def _heading_cells(line: str, block: Block) -> list[str]:
    """A heading may be behind a comment mark, and need not have the separator of the numbers."""
    width, cells = block.columns[-1] + 1, block.dialect.cells(line)
    if block.dialect.separator and len(cells) >= width:
        is_count = cells[0] == "#" and not cell_at(cells, width)  # it heads the rows' numbers
        if is_count or not cells[0].startswith((*COMMENT_MARKS, ";")):
            return cells
    text = re.sub(r"^[#%/*!;\s]*((columns?|fields?)\s*:\s*)?", "", line, flags=re.IGNORECASE)
    for separator in dict.fromkeys((block.dialect.separator, *SEPARATORS)):
        split = Dialect(separator, ".").cells(text) if separator else _words(text)
        while split and not split[-1]:
            split.pop()
        if len(split) == width and (separator or not re.search("[,:=]", text)):
            return [split[0].lstrip("#% "), *split[1:]]
    return cells if text == line.lstrip() and block.dialect.separator else []


def _words(text: str) -> list[str]:
    """Split at spaces, but not inside quotes, nor before a unit in brackets."""
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+(?: [(\[]\S+[)\]])?', text)]


def _is_name(cell: str) -> bool:
    """A setting's value, a date or a time of day is not one."""
    return bool(cell) and not re.search(r"=|: |\d[:/]\d", cell) and not cell.startswith("#")


def _column(at: int, name: str, unit: str) -> Column:
    name = name or f"column {at + 1}"
    text = unicodedata.normalize("NFKC", name)  # full-width brackets become plain ones
    bare, named = units.split_heading(text)
    if not named and (match := _TIME_NAME.fullmatch(text)):
        named = (match[1] or "").lower()  # one that we do not know, which is not the same as none
    return Column(at, name, bare, units.plain(unit) or named)
