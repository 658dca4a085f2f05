"""Finds the block of numbers in a capture's first lines, and how its cells are written."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import TypeVar

from picodlp_boards.errors import InputError

from .units import NUMBER

T = TypeVar("T")

SEPARATORS = ("\t", ";", ",", "|", None)
COMMENT_MARKS = ("#", "%", "//", "*", "!", "; ")
_MOST_COLUMNS = 256
_NUMBER = re.compile(rf"{NUMBER}|[+-]?(inf(inity)?|nan)", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r'[\s,;|"]*[+−-]?[.\d∞]')
_LONE_NUMBER = re.compile(rf'(?<![^\s,;|"]){NUMBER}(?![^\s,;|"])', re.IGNORECASE)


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
        return float(cell) if cell.isascii() and _NUMBER.fullmatch(cell) else None


@dataclass(frozen=True)
class Block:
    dialect: Dialect
    columns: list[int]  # those that hold numbers
    first_row: int  # the index of its first line


def starts_as_number(line: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(line))


def is_prose(line: str) -> bool:
    """Whether a line is blank, a comment or words, and so not a row of numbers in any dialect."""
    if starts_as_number(line):
        return False
    return not line or line.startswith(COMMENT_MARKS) or len(_LONE_NUMBER.findall(line[:500])) < 2


def find_block(lines: list[str]) -> Block | None:
    tail = [line for line in lines if not is_prose(line)][-21:]
    if found := _find_numbers(tail):
        dialect, columns = found
        if columns[-1] >= _MOST_COLUMNS:
            raise InputError(
                f"it has over {_MOST_COLUMNS} columns; each sample must be a row of its own"
            )
        # Where the rows leave their first cell empty, a line that fills it is a setting.
        is_indented = columns[0] == 1 and not dialect.cells(tail[-1])[0]

        def is_data(line: str) -> bool:
            row = dialect.cells(line)
            if is_prose(line) or len(row) <= columns[-1] or (is_indented and row[0]):
                return False
            return dialect.number(row[columns[0]]) is not None

        # A heading of bare digits, or a setting that is a number, has words after it.
        filled = [n for n, line in enumerate(lines) if line.strip(' \t,;"')]
        for n, following in pairwise(filled):
            if is_data(lines[n]) and is_data(lines[following]):
                return Block(dialect, columns, n)
    return None


def cell_at(row: Sequence[T], at: int) -> T | str:
    return row[at] if at < len(row) else ""


def _find_numbers(lines: list[str]) -> tuple[Dialect, list[int]] | None:
    """The dialect in which these lines are most nearly all numbers, and their columns."""
    best: tuple[tuple[float, int], Dialect, list[int]] | None = None
    for separator, decimal in product(SEPARATORS, ".,"):
        dialect = Dialect(separator, decimal)
        rows = [
            [cell and dialect.number(cell) for cell in dialect.cells(line)[: _MOST_COLUMNS + 1]]
            for line in lines
        ]
        rows = [row for row in rows if any(isinstance(cell, float) for cell in row)]
        counts = [
            sum(isinstance(cell_at(row, at), float) for row in rows)
            for at in range(max(map(len, rows), default=0))
        ]
        columns = [at for at, count in enumerate(counts) if count > max(counts) / 2]
        words = sum(row.count(None) for row in rows)
        score = (max(counts, default=0) - words / max(len(counts), 1), len(columns))
        if columns and (best is None or score > best[0]):
            best = score, dialect, columns
    return best[1:] if best else None
