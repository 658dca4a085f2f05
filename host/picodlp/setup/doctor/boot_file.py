"""config.txt, read as a Raspberry Pi's firmware reads it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from picodlp_boards.errors import InputError
from picodlp_boards.text import read_text

from . import Finding, error

# The model filters that each model sees.
MODELS = {
    "pi1": ("pi1",), "pi2": ("pi2",), "pi3": ("pi3",), "pi3+": ("pi3", "pi3+"), "pi4": ("pi4",),
    "pi400": ("pi4", "pi400"), "pi5": ("pi5",), "pi500": ("pi5", "pi500"), "pi0": ("pi0",),
    "pi0w": ("pi0", "pi0w"), "pi02": ("pi0", "pi0w", "pi02"), "cm1": ("pi1", "cm1"),
    "cm3": ("pi3", "cm3"), "cm3+": ("pi3", "pi3+", "cm3+"), "cm4": ("pi4", "cm4"),
    "cm4s": ("pi4", "cm4s"), "cm5": ("pi5", "cm5"),
}  # fmt: skip
LONGEST_LINE = 98  # the firmware ignores the rest
_MOST_BYTES, _MOST_FILES = 1 << 20, 32
_MOST_LINES, _MOST_SETTINGS = 50_000, 2000  # in all; a stock file has about 50 and 15


@dataclass(frozen=True)
class Line:
    where: str
    key: str
    value: str
    hidden_by: str | None  # the section that keeps this model from seeing it
    too_long: bool
    has_comment: bool

    def __str__(self) -> str:
        return f"{self.where} ({self.key}={self.value})"


@dataclass
class Overlay:
    """The base device tree is the overlay with no name."""

    name: str
    line: Line | None
    params: list[tuple[str, str, Line]] = field(default_factory=list)

    def value(self, name: str, default: str | None = None) -> str | None:
        return next((value for key, value, _ in reversed(self.params) if key == name), default)


class BootFile:
    def __init__(self, path: Path, model: str) -> None:
        self.missing_includes: list[str] = []
        self.model = model
        self._filters: dict[str, str] = {}  # those in force that this model fails, by kind
        self._files = self._lines = 0
        every = list(islice(self._read(path), _MOST_SETTINGS + 1))
        if len(every) > _MOST_SETTINGS:
            raise InputError(f"{path} has over {_MOST_SETTINGS} settings. Is it the right file?")
        self.lines = [line for line in every if not line.hidden_by]
        self.hidden = [line for line in every if line.hidden_by]
        self.overlays = _overlays_of(self.lines)
        self.is_pi5 = "pi5" in MODELS[model]

    def find(self, prefix: str) -> list[Overlay]:
        return [overlay for overlay in self.overlays if overlay.name.startswith(prefix)]

    def last(self, *keys: str) -> Line | None:
        """The line that decides a setting, which may have several names."""
        return next((line for line in reversed(self.lines) if line.key in keys), None)

    def missing(self, check: str, what: str, fix: str, sign: str) -> Finding:
        """The error for a missing line. One with `sign` in it may be in a skipped section."""
        for line in self.hidden:
            if sign in f"{line.key}={line.value}":
                message = f"{what}: {line} is under {line.hidden_by}, which a {self.model} skips."
                return error(
                    check, message, f"Put [all] above it, or add at the end:\n[all]\n{fix}"
                )
        return error(check, f"{what}.", f"Add at the end:\n[all]\n{fix}")

    def _read(self, path: Path) -> Iterator[Line]:
        self._files += 1
        if self._files > _MOST_FILES:
            raise InputError(
                f"{path} makes more than {_MOST_FILES} included files. Does a file include itself?"
            )
        lines = read_text(path, _MOST_BYTES).split("\n")
        self._lines += len(lines)
        if self._lines > _MOST_LINES:
            raise InputError(
                f"{path} brings the total to over {_MOST_LINES} lines. Is it the right file?"
            )
        for number, whole in enumerate(lines, 1):
            text = whole[:LONGEST_LINE].partition("#")[0].strip()
            where = f"{path.name} line {number}"
            if section := re.match(r"\[(.*?)\]", text):
                self._enter(section[1].strip().lower())
            elif included := re.fullmatch(r"include\s+(.+)", text):
                if (path.parent / included[1]).is_file():
                    outer = dict(self._filters)
                    for line in self._read(path.parent / included[1]):
                        yield replace(line, hidden_by=next(iter(outer.values()))) if outer else line
                    self._filters = outer or self._filters
                elif not self._filters:
                    self.missing_includes.append(f"{where} includes {included[1]}")
            elif "=" in text:
                key, _, value = (part.strip() for part in text.partition("="))
                too_long = len(whole.partition("#")[0].rstrip()) > LONGEST_LINE
                hidden_by = next(iter(self._filters.values()), None)
                yield Line(where, key.lower(), value, hidden_by, too_long, "#" in whole)

    def _enter(self, name: str) -> None:
        """Filters of one kind replace each other, and those of different kinds combine."""
        if name == "all":
            self._filters = {}
        elif name in ("none", "tryboot"):
            self._filters[name] = f"[{name}]"
        elif name in MODELS[self.model]:
            self._filters.pop("model", None)
        elif re.match(r"pi\d|cm\d", name):
            self._filters["model"] = f"[{name}]"
        # The rest (a pin's level, a monitor, a serial number) cannot be known, so they pass.


def is_on(value: str | None) -> bool:
    return (value or "").lower() in ("on", "1", "true", "yes", "y", "okay")


def number_in(value: str | None) -> int | None:
    text = (value or "").lower()
    if re.fullmatch(r"0x[\da-f]{1,16}|\d{1,18}", text):
        return int(text, 16 if "x" in text else 10)
    return None


def _overlays_of(lines: list[Line]) -> list[Overlay]:
    """A `dtparam` line goes to the overlay before it."""
    overlays = [Overlay("", None)]
    for line in lines:
        words = line.value
        if line.key in ("dtoverlay", "device_tree_overlay"):
            name, words = [*re.split(r"[,:]", line.value, maxsplit=1), ""][:2]
            overlays.append(Overlay(name.strip(), line))
        elif line.key not in ("dtparam", "device_tree_param"):
            continue
        for word in filter(str.strip, words.split(",")):
            key, given, value = word.partition("=")
            overlays[-1].params.append((key.strip(), value.strip() if given else "on", line))
    return overlays
