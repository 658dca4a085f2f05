"""Which LED codes are allowed, which were asked for, and which are shining. It does no I/O."""

from picodlp_hal.errors import Failure, invalid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.ports import Fields

    from .events import Events

    Codes = tuple[int, ...]

COLORS = ("red", "green", "blue")
DARK: "Codes" = (0, 0, 0)


def codes_of(fields: "Fields") -> "Codes":
    return tuple(fields[color] for color in COLORS)


def fields_of(values: "tuple[object, ...]") -> "Fields":
    return dict(zip(COLORS, values))


def _lower(one: "Codes", other: "Codes") -> "Codes":
    return tuple(min(pair) for pair in zip(one, other))


class Leds:
    def __init__(self, board_range: "list[int] | None", events: "Events") -> None:
        self.least, top = board_range or (0, 1023)
        self._events = events
        self._has_range = bool(board_range)
        self.most: Codes = (top,) * 3  # the board's top, or if it has none the controller's
        self.cap: Codes = self.most  # the controller's maximum, which a user may move up to `most`
        self.automatic = False  # CAIC sets the currents, and may go as far as the maximum
        self.wanted: Codes = DARK
        self.enabled: Codes = (True, True, True)
        self.brightness: float | None = None  # the share that `wanted` came from, if it did
        self.shining: Codes = DARK
        # The heat guard puts itself here, to see what is wanted before it shines.
        self.review: Callable[[], None] = lambda: None
        self._ceiling: Codes | None = None  # set while the array is hot

    @property
    def dimmed(self) -> bool:
        return self._ceiling is not None

    def lit(self, codes: "Codes") -> "Codes":
        """These codes, with 0 for each LED that is disabled."""
        return tuple(code * enabled for code, enabled in zip(codes, self.enabled))

    def begin(self, found_limit: "Codes | None", found_codes: "Codes | None") -> None:
        """Start from the controller's own levels: its firmware was built for this engine.

        None is a level that could not be read. The board file's top then stands in for the
        maximum or, without one, the codes that were found. Half of it stands in for the codes.
        """
        found_limit = found_limit or (self.most if self._has_range else found_codes or DARK)
        found_codes = found_codes or tuple(code // 2 for code in _lower(self.most, found_limit))
        self.brightness = None
        self.most = self.most if self._has_range else found_limit
        self.cap = _lower(self.most, found_limit)
        self.wanted = _lower(self.cap, tuple(max(self.least, code) for code in found_codes))

    def end(self) -> None:
        self.wanted = self.shining = DARK
        self.cap, self._ceiling, self.automatic = self.most, None, False
        self.brightness = None

    def asked(self) -> "Codes":
        """The most light that could shine if the array were cool."""
        return self.cap if self.automatic else self.wanted

    def targets(self) -> "tuple[Codes, Codes]":
        """The maximum and the codes that the controller should have now."""
        limit = _lower(self.cap, self._ceiling or self.cap)
        return limit, _lower(self.wanted, limit)

    def for_brightness(self, share: float) -> "Codes":
        return tuple(self.least + round(share * (cap - self.least)) for cap in self.cap)

    def for_colors(self, codes: "Codes") -> "Codes":
        """The codes to write for these, in which 0 means that the LED is disabled.

        A disabled LED keeps its code, unless that is the highest, which the heat guard goes by.
        """
        kept = _lower(self.wanted, (max(codes),) * 3)
        return tuple(code or old for code, old in zip(codes, kept))

    def check(self, codes: "Codes", tops: "Codes", zero_is_off: bool = False) -> None:
        for color, code, top in zip(COLORS, codes, tops):
            if not self.least <= code <= top and (code or not zero_is_off):
                raise invalid(f"{color} must be {self.least} to {top} on this board, not {code}")
        if self._ceiling and _lower(codes, self._ceiling) != codes:
            raise Failure("dimmed", f"the array is hot, so the LEDs are held to {self._ceiling}")

    def dim(self) -> None:
        if not self._ceiling and self.asked() != DARK:
            self._ceiling = tuple(max(self.least, code // 2) for code in self.asked())  # ours
            self._events.add("dimmed", f"the array is hot; LEDs held to {self._ceiling}")

    def undim(self) -> None:
        if self._ceiling:
            self._ceiling = None
            self._events.add("undimmed", "the array has cooled")
