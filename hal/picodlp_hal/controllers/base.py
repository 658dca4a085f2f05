"""What every controller offers the firmware: the same controls, and a watch on its state.

A control is planned as a list of writes, so that all can be vetted before the first is sent.
`checked.py` sends them, and says what a row is.
"""

from ..errors import BusError, Failure
from ..steps import call
from .checked import SECOND_LOOK_US, CheckedCommands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..ports import Clock, Config, Fields, I2c, Pin, Steps

    Write = tuple[str, Fields]
    Plan = Steps[list[Write]]

COLORS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
PATTERNS = (
    "solid", "grid", "checkerboard", "horizontal-ramp", "vertical-ramp", "horizontal-lines",
    "vertical-lines", "diagonal-lines", "color-bars",
)  # fmt: skip
# A board file's `optics.upright_flips`, as the horizontal and the vertical flip.
UPRIGHT = {"horizontal": (True, False), "vertical": (False, True), "both": (True, True)}
# Ours, unverified: a flip about the long axis turns the picture upside down.
FLIP_BITS = ("short_axis_flip", "long_axis_flip")


class Controller(CheckedCommands):
    READY_LEVEL: bool  # of HOST_IRQ
    BOOT_MS: "dict[str, int]"  # how long to leave each part alone, where HOST_IRQ is not wired
    CAN_PARK = False  # whether a command can park it, and not only PROJ_ON
    CONTROLS: "tuple[str, ...]"
    # Row names, which differ by family although their fields do not.
    LED_ENABLE: str
    LED_CURRENT: str
    LED_LIMIT: str  # "" if it has no such command
    ORIENTATION: str
    MIRROR_LOCK: str
    UNLOCKED: "Fields"
    SETTINGS: "tuple[str, ...]"  # the rows that hold the settings of `configure`
    PICTURE: "tuple[str, ...]"  # those that are put back on a board which was found running
    ADJUSTMENTS: "tuple[str, ...]"  # those that must not outlive a run
    RESTART_SIGNS: "tuple[str, ...]"  # rows that only a restart would change behind our back

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        super().__init__(config, bus)
        self.new_errors: list[str] = []  # a read clears them in the chip, whoever asked for it
        self.host_irq = host_irq
        self.upright: str | None = config["optics"].get("upright_flips")
        self.has_own_light: bool = config["optics"].get("own_light", False)
        self.is_locked = False  # the mirrors may be held still
        # Run between the writes of a bring-up, since each may take a second to read back.
        self.guard: Callable[[], Steps[None]] | None = None
        self._clock = clock
        self._signs: list[str] = []  # the RESTART_SIGNS that we have set, as a queue
        self._retries_when_identified = 0
        self._polled: dict[str, tuple[bytes, Fields]] = {}  # by row, a reply and its meaning

    # Controls

    def plan(self, control: str, value: "Any") -> "Plan":
        """The writes that set one of `CONTROLS`. It may read, but changes nothing."""
        if control != "flips":
            return (yield from self._plan(control, value))
        yield from self.look(self.ORIENTATION)
        return self.orient(value)

    def orient(self, flips: "tuple[bool | None, ...]") -> "list[Write]":
        """The writes for these flips, which are relative to upright. None keeps one as it is."""
        name, found = "write_" + self.ORIENTATION, self.found(self.ORIENTATION)
        fields = {f.name: found.get(f.name, False) for f in self.commands.find(name).fields}
        upright = UPRIGHT.get(self.upright or "", (False, False))
        for bit, flip, is_set in zip(FLIP_BITS, flips, upright):
            fields[bit] = found.get(bit, is_set) if flip is None else flip != is_set
        return self.applied([(name, fields)])

    def applied(self, writes: "list[Write]") -> "list[Write]":
        """These writes, and whatever makes them take effect."""
        return writes

    def setting_of(self, name: str, fields: "Fields") -> object:
        """A key that is equal for two writes if the later one replaces the earlier."""
        return self.commands.find(name).write

    def unlock(self) -> "Steps[bool]":
        return self.write_or_warn("write_" + self.MIRROR_LOCK, self.UNLOCKED)

    def unlock_at_once(self) -> None:
        """Just before a park, which must not wait: one transfer at most, and no read-back."""
        if self.is_locked and self._is_listening():
            try:
                self.device.send_once(
                    self.commands.encode("write_" + self.MIRROR_LOCK, self.UNLOCKED)
                )
            except BusError as error:
                self.log(error.name, f"the mirrors were parked while locked: {error.detail}")

    def finish_darkening(self) -> "Steps[None]":
        """Whatever must follow disabling the LEDs and closing the curtain."""
        yield 0

    def _write(self, name: str, fields: "Fields", patient: bool = True) -> "Steps[None]":
        row = name[len("write_") :]
        if row in self._signs:
            self._signs.remove(row)
        is_lock = row == self.MIRROR_LOCK
        if is_lock and self._locks(fields):  # first, since a write that fails may still arrive
            self.is_locked = True
            self.log("mirrors-locked", "a host has locked the mirrors")
        yield from self._send(name, fields)
        if reader := self.commands.reader_of(name):
            is_confirmed = yield from self._read_back(name, fields, reader, patient)
            if is_confirmed and row in self.RESTART_SIGNS:
                self._signs.append(row)
        if is_lock:
            self.warnings.pop(row, None)
            yield from self.look(row)
            self.is_locked = self._locks(fields)

    def _write_all(self, writes: "list[Write]") -> "Steps[None]":
        for name, fields in writes:
            yield from self.write_or_warn(name, fields)
            if self.guard:
                yield from call(self.guard())

    # The watch on its state

    def identify(self) -> "Steps[Fields]":
        """Prove that it has booted and is the right part, and say what it is."""
        identity = yield from self._identify()
        self._retries_when_identified = self.device.retries
        return identity

    def forget(self) -> None:
        """A run begins or has ended, so what was seen of the controller is out of date."""
        self.seen, self.warnings, self._signs, self._polled = {}, {}, [], {}

    def survey(self) -> "Steps[list[str]]":
        """Look at every setting. Returns the rows that are not as they were last seen."""
        before = dict(self.seen)
        for row in sorted(set(self.SETTINGS + tuple(before))):
            yield from self.look(row)
        if self._locks(self.found(self.MIRROR_LOCK)) and not self.is_locked:
            self.is_locked = True
            self.log("mirrors-locked", "the board was found with its mirrors locked")
        return [row for row in before if self.seen.get(row) != before[row]]

    def check_settings(self, has_led_codes: bool) -> "Steps[None]":
        """Read the next two of `RESTART_SIGNS`, and raise if one has changed."""
        if self._config["relay"] and self.device.retries != self._retries_when_identified:
            # A relay takes half a second to fail, in which a controller can restart.
            raise BusError("bus-nak", "the UART relay missed a reply")
        for row in self._signs[:2]:
            self._signs.append(self._signs.pop(0))
            if not has_led_codes and row in (self.LED_LIMIT, self.LED_CURRENT):
                continue
            expected = self.seen.get(row)  # compared as bytes, since decoding is slow on a Pico
            reply = yield from call(self._glance("read_" + row))
            if expected and reply != expected:
                yield SECOND_LOOK_US  # a read that overlaps another master's write is garbled
                reply = yield from call(self._glance("read_" + row))
                if reply != expected:
                    detail = f"read_{row} gave {reply.hex()}, not {expected.hex()}"
                    raise Failure("settings-changed", detail)

    def is_parked(self) -> bool:
        return False

    def _is_listening(self) -> bool:
        return not self.host_irq or self.host_irq.read() == self.READY_LEVEL

    def _poll(self, row: str, fields: "Fields | None" = None) -> "Steps[Fields]":
        """A row's fields, or none if it is refused. The same bytes are not decoded twice."""
        name, fields = "read_" + row, fields or {}
        last, reply = self._polled.get(row), b""
        try:
            reply = yield from call(self._glance(name, fields))
            if last and reply == last[0]:
                return last[1]
            yield from self._vet(name, reply)
        except Failure as failure:
            self._tolerate(row, failure)
            self._polled[row] = reply, {}
            return {}
        yield 0
        self._polled[row] = reply, self._readings(name, reply, fields)
        self.warnings.pop(row, None)
        return self._polled[row][1]

    def _poll_errors(self, row: str) -> "Steps[None]":
        errors = (yield from self._poll(row)).get("errors")
        if errors:
            self._note_errors(errors)

    def _poll_thermistor(self) -> "Steps[Fields]":
        if not self._config["controller"]["thermistor"]:
            return {}
        celsius = (yield from self._poll("system_temperature")).get("celsius")
        if celsius == 0:  # as a real DLPC3436 with no thermistor was seen to answer
            self.warn("system_temperature", "no-thermistor", "the thermistor reads 00 00")
        return {"thermistor_mc": round(celsius * 1000)} if celsius else {}

    def _readings(self, name: str, reply: bytes, fields: "Fields") -> "Fields":
        errors = self._errors_in(name, reply)
        return self.commands.decode(name, reply, fields) if errors is None else {"errors": errors}

    def _note_errors(self, names: "list[str]") -> None:
        self.new_errors.extend(name for name in names if name not in self.new_errors)

    # What each family supplies, besides `_ask`

    def poll(self) -> "Steps[Fields]":
        """Collect its error bits in `new_errors`, and return its own temperature readings."""
        raise NotImplementedError

    def bring_up(self) -> "Steps[None]":
        """Set it up for the board's video, behind the curtain."""
        raise NotImplementedError

    def curtain(self, closed: bool) -> "Write":
        raise NotImplementedError

    def _identify(self) -> "Steps[Fields]":
        raise NotImplementedError

    def _plan(self, control: str, value: "Any") -> "Plan":
        raise NotImplementedError

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        """Send a write. Raises if the controller refuses it."""
        raise NotImplementedError

    def _glance(self, name: str, fields: "Fields | None" = None) -> "Steps[bytes]":
        """`_ask` in the fewest transfers. A reply that has changed must then pass `_vet`."""
        raise NotImplementedError

    def _vet(self, name: str, reply: bytes) -> "Steps[None]":
        """Raise if the read that `_glance` has just made was refused."""
        raise NotImplementedError

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        """The error bits that are set, or None if this read has none to give."""
        raise NotImplementedError

    def _locks(self, fields: "Fields") -> bool:
        """Whether these fields of the mirror lock mean that the mirrors are held."""
        raise NotImplementedError
