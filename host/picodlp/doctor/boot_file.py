"""config.txt, read as a Raspberry Pi's firmware reads it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from picodlp_boards.errors import InputError
from picodlp_boards.text import read_text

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


@dataclass(frozen=True)
class Line:
    where: str
    key: str
    value: str
    hidden_by: str | None  # the section that keeps this model from seeing it
    too_long: bool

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
        self._model = model
        self._filters: dict[str, str] = {}  # those in force that this model fails, by kind
        self._files = 0
        self.lines = list(self._read(path))

    def _read(self, path: Path) -> Iterator[Line]:
        self._files += 1
        if self._files > _MOST_FILES:
            raise InputError(f"{path} is past {_MOST_FILES} includes. Does a file include itself?")
        for number, whole in enumerate(read_text(path, _MOST_BYTES).split("\n"), 1):
            text, where = (
                whole[:LONGEST_LINE].partition("#")[0].strip(),
                f"{path.name} line {number}",
            )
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
                yield Line(
                    where, key.lower(), value, next(iter(self._filters.values()), None), too_long
                )

    def _enter(self, name: str) -> None:
        """Filters of one kind replace each other, and those of different kinds combine."""
        if name == "all":
            self._filters = {}
        elif name in ("none", "tryboot"):
            self._filters[name] = f"[{name}]"
        elif name in MODELS[self._model]:
            self._filters.pop("model", None)
        elif re.match(r"pi\d|cm\d", name):
            self._filters["model"] = f"[{name}]"
        # The rest (a pin's level, a monitor, a serial number) cannot be known, so they pass.


def overlays_of(lines: list[Line]) -> list[Overlay]:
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
