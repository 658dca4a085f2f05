"""What every display controller does: boot, run the mirrors, park, and show something."""

from .timeline import Script, Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .timeline import Timeline

DISPLAY_COLORS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
LOOKS = SPLASHES = 4  # how many the simulated flash holds
_RESET_US = 2000
_WAKING_US = 250_000
_FLIP_BITS = {"horizontal": 4, "vertical": 2, "both": 6}


def words(data: bytes) -> "list[int]":
    return [data[at] | data[at + 1] << 8 for at in range(0, len(data) - 1, 2)]


def from_words(values: "list[int]") -> bytes:
    return b"".join(bytes((value & 0xFF, value >> 8)) for value in values)


class Controller:
    """A family supplies `host_irq`, the bus's `write` and `read`, and what is on the screen.

    With the physics key `odd`, it is odd but working: it shows the right picture, but its replies
    are as awkward as the records of real boards leave room for.
    """

    def __init__(self, timeline: "Timeline", config: "dict[str, Any]", physics: "dict[str, Any]"):
        self.part: str = config["controller"]["part"]
        self.parked = Wire(timeline, True)
        self.powered = self.ready = False
        self.settings: dict[int, bytes] = {}  # by write opcode
        self.freezes = 0
        self.is_in_use = False  # since it booted, it has taken a setting or told of its errors
        self.restart_left_no_sign = False  # it woke with the settings that it had
        self.early_transfers = 0  # those that came while it was booting
        self.rails_are_good: Callable[[], bool] = lambda: True
        self.thermistor_c: Callable[[], float] = lambda: 25.0
        self.on_light: Callable[[], None] = lambda: None
        self.faults: set[str] = set()
        self.is_odd: bool = physics.get("odd", False)
        # The flip bits with which its optics give an upright picture. It wakes with them set.
        self.upright = _FLIP_BITS.get(config["optics"].get("upright_flips"), 0)
        self.is_locked = False
        self._booted_us = 0
        self._timeline = timeline
        self._config = config
        self._physics = physics
        self._script = Script(timeline)
        self._held: dict[str, Any] | None = None  # what a freeze keeps on the screen
        self._locked_on: dict[str, Any] = {}  # and what a mirror lock keeps there
        self._load_defaults()

    def switch(self, on: bool) -> None:
        self._script.start(self._boot() if on else self._park(self._physics["park_us"]))

    def restart(self) -> None:
        if self.ready:
            self._script.start(self._reboot())

    def lose_power(self) -> None:
        """With no park, so the mirrors are left as they were while the rails fall."""
        self._script.start(self._park(100_000))
        self.powered = False

    def acknowledges(self) -> bool:
        self.early_transfers += self.powered and not self.ready
        return self.ready and "silent" not in self.faults

    def led_codes(self) -> "list[int]":
        """What is shining."""
        enables, codes = self._leds()
        lit = self.ready and not self.parked.level
        return [code if lit and enables >> n & 1 else 0 for n, code in enumerate(codes)]

    def view(self) -> "dict[str, Any]":
        """What the screen shows: `source` and its details, `flips`, `curtain` and `frozen`."""
        curtain = self._curtain()
        color = DISPLAY_COLORS[curtain >> 1 & 7] if curtain & 1 else None
        content = self._locked_on if self.is_locked else self._held or self._content()
        return dict(content, curtain=color, frozen=self._held is not None)

    def _default_leds(self) -> "tuple[list[int], list[int]]":
        """The codes and the maximum in its flash, which knows nothing of the board file."""
        limit = self._physics["led_limit"]
        return [min(code, limit) for code in self._physics["led_codes"]], [limit] * 3

    def _freeze(self, frozen: bool) -> None:
        if frozen != (self._held is not None):
            self._held = self._content() if frozen else None
            self.freezes += frozen

    def _lock(self, locked: bool) -> None:
        self._locked_on = self._held or self._content()
        self.is_locked = locked

    def _flips(self, bits: int) -> "tuple[bool, bool]":
        """How the picture is flipped on the wall: across, and up and down."""
        bits ^= self.upright
        return bool(bits & 4), bool(bits & 2)

    def _is_still_waking(self) -> bool:
        """A DLPC1438 was seen to answer before it was usable."""
        return self.is_odd and self._timeline.now_us < self._booted_us + _WAKING_US

    def _thermistor(self) -> bytes:
        if self.is_odd or not self._config["controller"]["thermistor"]:
            return bytes(2)  # as a real DLPC3436 with none fitted
        tenths = round(self.thermistor_c() * 10)
        return from_words([abs(tenths) | 0x800 * (tenths < 0)])

    def _boot(self) -> "Iterator[float]":
        self._halt()
        if "never-powered" in self.faults:
            return
        yield 0 if self.powered else _RESET_US
        self.powered = True
        if "never-boots" in self.faults:
            return
        yield self._physics["boot_us"]
        self._held, self.is_in_use, self.is_locked = None, False, False
        self._booted_us = self._timeline.now_us
        self._load_defaults()
        self.ready = True
        self.parked.drive(not self.rails_are_good())
        self.on_light()

    def _reboot(self) -> "Iterator[float]":
        before = self._signs()
        yield from self._boot()
        self.restart_left_no_sign = before == self._signs()

    def _signs(self) -> object:
        """What a host could read back. A DLPC2607 cannot say which splash image it shows."""
        return dict(self.view(), splash=None), self.led_codes()

    def _park(self, duration_us: float) -> "Iterator[float]":
        self.ready = False
        self.on_light()
        yield duration_us
        self.powered = False
        self._halt()

    def _halt(self) -> None:
        self.ready = False
        self.parked.drive(True)
        self.on_light()

    def host_irq(self) -> bool:
        raise NotImplementedError

    def latch_error(self, name: str) -> None:
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, length: int) -> bytes:
        raise NotImplementedError

    def _load_defaults(self) -> None:
        raise NotImplementedError

    def _leds(self) -> "tuple[int, list[int]]":
        raise NotImplementedError

    def _curtain(self) -> int:
        raise NotImplementedError

    def _content(self) -> "dict[str, Any]":
        raise NotImplementedError
