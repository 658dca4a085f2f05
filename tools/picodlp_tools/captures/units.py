"""Units of time and of voltage, however an instrument or a person spells them."""

import re

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
COUNTS = ("sequence", "index", "idx", "#", "n", "no", "nr", "sample", "samples", "point", "points")

_PREFIXES = {
    "": 1, "k": 1e3, "m": 1e-3, "milli": 1e-3, "mili": 1e-3, "u": 1e-6, "micro": 1e-6,
    "mikro": 1e-6, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12,
}  # fmt: skip
_SECONDS = r"s|secs?|second[es]?s?|sek|sekunden?|segundos?"
_VOLTS = r"v|volts?|v ?dc"
_OTHERS = ("a", "ma", "ampere", "w", "logic", "-", *COUNTS)
# The micro sign, the Greek letter, and each of them as it reads in the wrong code page.
_MICRO = re.compile("â?[µμ]|î¼|î1⁄4|\ufffd")
_IN_BRACKETS = re.compile(r"(.*)[(\[<]([^()\[\]<>]+)[)\]>]")
_LAST_WORD = re.compile(
    r"(.*?)(?:[_/, ]+in |^in |[-._/, ]+|(?<=\d)|(?<=[a-z])(?=[A-Z]))([^\W\d_]+)"
)


def seconds(unit: str) -> float | None:
    """How many seconds this unit is, if it is one of time."""
    return _size(unit, _SECONDS)


def volts(unit: str) -> float | None:
    return _size(unit, _VOLTS)


def plain(cell: str) -> str:
    return cell.strip("()[] -.").lower()


def is_unit(cell: str) -> bool:
    unit = plain(cell)
    return bool(seconds(unit) or volts(unit)) or unit in _OTHERS or cell.strip("()[] ") == "-"


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in `CH1 (mV)`, `time_us`, `C1 in V` or just `msec`."""
    if seconds(heading) or volts(heading):
        return heading, heading.lower()
    if (match := _IN_BRACKETS.fullmatch(heading)) and is_unit(match[2]):
        return match[1].strip() or heading, plain(match[2])
    if (match := _LAST_WORD.fullmatch(heading[:200])) and (seconds(match[2]) or volts(match[2])):
        return match[1] or heading, match[2].lower()
    return heading, ""


def _size(unit: str, names: str) -> float | None:
    match = re.fullmatch(rf"([a-z]*?)[- ]?(?:{names})", _MICRO.sub("u", unit[:40].lower()))
    return _PREFIXES.get(match[1]) if match else None
