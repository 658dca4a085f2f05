"""What the lines above a capture's numbers say about its time base and its channels."""

import math
import re

from . import units
from .dialect import Block

_INTERVAL = (
    r"(?:sampl(?:e|ing)|time)[ _]?(?:interval|period|step|increment)|[tx][ _]?inc(?:rement)?"
    r"|increment|interval|hresolution|delta[ _]?[tx]|dt"
)
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)"
_START = r"t0|xorg|hoffset"
_RATE_UNIT = re.compile(r"([kmg]?)(?:hz|sa?/s|sps|samples/s)")
_NAME_KEYS = ("source", "tracename", "channel", "channel data", "channel name")
_UNIT_KEYS = ("vertical units", "vertical unit", "vunit", "yunits")
_BESIDE_ROWS = 20  # Tektronix's TDS scopes write theirs to the left of the first samples
_CHANNELS = re.compile(r"channels \(\d+/\d+\):(.*)", re.IGNORECASE)
# Instruments leave the unit off only when it is the SI one. A number past these bounds would be
# too slow a rate for any capture of rails, so its unit must be another. The bounds are ours.
_LONGEST_BARE_INTERVAL_S, _LEAST_BARE_RATE_HZ = 0.005, 1000


class Settings:
    def __init__(self, lines: list[str], block: Block) -> None:
        dialect, first = block.dialect, block.first_row
        beside = [
            (dialect.separator or " ").join(dialect.cells(line)[: block.columns[0]])
            for line in lines[first : first + _BESIDE_ROWS]
        ]
        lines = [line[:1000] for line in lines[:first] + beside]
        self._text = "\n".join(lines).lower()
        self._rows = [dialect.cells(line) for line in lines]
        self._listed = _CHANNELS.search("\n".join(lines))
        if dialect.decimal != dialect.separator:
            self._text = self._text.replace(dialect.decimal, ".")

    def interval_s(self) -> float | None:
        """The time from one sample to the next."""
        value, unit = self._quantity(_INTERVAL)
        size = units.seconds(unit) if unit else value <= _LONGEST_BARE_INTERVAL_S
        if size and 0 < value < math.inf:
            return value * size
        value, unit = self._quantity(_RATE)
        if match := _RATE_UNIT.fullmatch(unit):
            value *= 1000 ** " kmg".index(match[1] or " ")
        elif unit or value < _LEAST_BARE_RATE_HZ:
            return None
        return 1 / value if 0 < value < math.inf else None

    def start_s(self) -> float:
        value, unit = self._quantity(_START)
        return value * (units.seconds(unit) or 1) if math.isfinite(value) else 0

    def says_seconds(self) -> bool:
        """No other unit is believed here: Siglent gives that of its screen, not of its column."""
        return [units.seconds(unit) for unit in self._values(("horizontal units",))[:1]] == [1]

    def names(self, count: int) -> list[str]:
        """A name for each of this many channels, or none."""
        listed = self._listed[1].split(",") if self._listed else self._values(_NAME_KEYS)
        names = [name.strip(' ";') for name in listed if name.strip(' ";')]
        return names if len(names) == count else []

    def channel_units(self, count: int) -> list[str]:
        found = [units.plain(unit) for unit in self._values(_UNIT_KEYS) if units.is_unit(unit)]
        return found if len(found) == count else []

    def _values(self, keys: tuple[str, ...]) -> list[str]:
        """The words in the first row with one of these keys, which may come again before each."""
        for row in self._rows:
            if row and row[0].lower().strip("#: \t") in keys:
                return [cell for cell in row[1:] if cell and cell != row[0]]
        return []

    def _quantity(self, key: str) -> tuple[float, str]:
        """The number and unit in `key: 80 us`, `key (us),80` or `key=8e-5`; NaN if it is absent."""
        match = re.search(
            rf"(?<![a-z])(?<![a-z] )(?:{key})(?!\d)[ \t]*+(?:[(\[]([^()\[\]\n]{{1,12}})[)\]])?"
            rf'[ \t:=,;|"(]{{0,20}}+({units.NUMBER})[ (\[]?([^\W\d]+(?:/s)?)?'
            rf'(?:[,;\t]"?([mµun]?s)\b)?',
            self._text,
        )
        if not match:
            return math.nan, ""
        return float(match[2]), match[3] or match[1] or match[4] or ""
