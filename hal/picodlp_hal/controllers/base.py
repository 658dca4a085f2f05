"""What every controller offers the firmware: checked reads and writes, and the same controls.

A control is planned as a list of writes, so that all can be vetted before the first is sent.

Few of these replies have been seen from a real board, so one that is not as expected is a warning.
Only `read` and `write`, which are for what a user asked for, raise for it.
"""

from ..device import Device
from ..errors import BusError, Failure
from ..steps import call
from ..tables import command_set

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

# The waits before each look at a setting. Other drivers read back 0.4 s and 1 s after the write.
_READ_BACK_WAITS_US = (0, 10_000, 90_000, 400_000, 500_000)
_SECOND_LOOK_US = 10_000  # ours
_SURPRISES = ("refused", "bad-reply", "not-applied")  # failures that leave the controller usable


class Controller:
    READY_LEVEL: bool  # of HOST_IRQ
    BOOT_MS: "dict[str, int]"  # how long to leave each part alone, where HOST_IRQ is not wired
    CAN_PARK = False  # by a command, as against by PROJ_ON
    CONTROLS: "tuple[str, ...]"
    # Row names, which differ by family although their fields do not.
    LED_ENABLE: str
    LED_CURRENT: str
    LED_LIMIT: str  # "" if it has no such command
    ORIENTATION: str
    MIRROR_LOCK: str
    UNLOCKED: "Fields"
    SETTINGS: "tuple[str, ...]"  # rows that say how the settings of `configure` stand
    PICTURE: "tuple[str, ...]"  # those that a board which was found running gets back
    ADJUSTMENTS: "tuple[str, ...]"  # those that must not outlive a run
    RESTART_SIGNS: "tuple[str, ...]"  # rows whose settings only a restart undoes

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        self.part: str = config["controller"]["part"]
        self.commands = command_set(self.part)
        self.new_errors: list[str] = []  # a read clears them in the chip, whoever asked for it
        self.host_irq = host_irq
        self.device = Device(bus, config["controller"]["address"])
        self.upright: str | None = config["optics"].get("upright_flips")
        self.has_own_light: bool = config["optics"].get("own_light", False)
        self.stage = ""  # what it is being taken through, for the text of a bus error
        self.is_locked = False  # the mirrors may be held still
        self.seen: dict[str, bytes] = {}  # by row, its latest reply
        self.warnings: dict[str, Failure] = {}  # by row
        self.log: Callable[[str, str], None] = lambda name, detail: None
        # Run between the writes of a bring-up, since each may take a second to read back.
        self.guard: Callable[[], Steps[None]] | None = None
        self._config = config
        self._clock = clock
        self._signs: list[
            str
        ] = []  # the RESTART_SIGNS that we have set, next to be looked at first
        self._retries_when_identified = 0
        self._plain_reads: dict[str, tuple[bytes, int]] = {}
        self._polled: dict[str, tuple[bytes, Fields]] = {}

    def read(self, name: str, fields: "Fields | None" = None) -> "Steps[Fields]":
        return call(self._read(name, fields or {}))

    def write(self, name: str, fields: "Fields") -> "Steps[None]":
        """Send a write, and raise if it is seen not to take effect: a bus ACK proves nothing."""
        return call(self._write(name, fields))

    def write_or_warn(self, name: str, fields: "Fields") -> "Steps[bool]":
        """For a write that nobody asked for. Returns whether it was taken."""
        try:
            yield from self.write(name, fields)
        except Failure as failure:
            self._tolerate(name[len("write_") :], failure)
            return False
        return True

    def try_write(self, name: str, fields: "Fields") -> "Steps[bool]":
        """Returns whether it was seen at once to be taken. It neither waits nor warns."""
        try:
            yield from call(self._write(name, fields, patient=False))
        except Failure as failure:
            if failure.name not in _SURPRISES:
                raise
            return False
        return True

    def look(self, row: str, fields: "Fields | None" = None) -> "Steps[bytes | None]":
        """A row's reply, which is kept in `seen`. A refusal is a warning, and gives None."""
        for wait_us in (0, _SECOND_LOOK_US):
            yield wait_us
            try:
                reply = yield from call(self._ask("read_" + row, fields or {}))
            except Failure as failure:
                if wait_us or failure.name not in _SURPRISES:
                    self._tolerate(row, failure)
            else:
                self.seen[row] = reply
                return reply
        self.seen.pop(row, None)
        return None

    def found(self, row: str) -> "Fields":
        """The fields of a row as it was last seen, or none."""
        reply = self.seen.get(row)
        return self.commands.decode("read_" + row, reply, {}) if reply else {}

    def warn(self, row: str, name: str, detail: str) -> None:
        """Status shows it until the row is set properly, or the run ends."""
        if row not in self.warnings or self.warnings[row].name != name:
            self.log(name, detail)
        self.warnings[row] = Failure(name, detail)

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
        """Raise if one of the next two signs has changed. It decodes nothing."""
        if self._config["relay"] and self.device.retries != self._retries_when_identified:
            # A relay takes half a second to fail, in which a controller can restart.
            raise BusError("bus-nak", "the UART relay missed a reply")
        for row in self._signs[:2]:
            self._signs.append(self._signs.pop(0))
            if not has_led_codes and row in (self.LED_LIMIT, self.LED_CURRENT):
                continue
            expected = self.seen.get(row)
            reply = yield from call(self._glance("read_" + row))
            if expected and reply != expected:
                yield _SECOND_LOOK_US  # a read that overlaps another master's write is garbled
                reply = yield from call(self._glance("read_" + row))
                if reply != expected:
                    detail = f"read_{row} gave {reply.hex()}, not {expected.hex()}"
                    raise Failure("settings-changed", detail)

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

    def is_parked(self) -> bool:
        return False

    def setting_of(self, name: str, fields: "Fields") -> object:
        """It is the same for two writes if the later one undoes the earlier."""
        return self.commands.find(name).write

    def identify(self) -> "Steps[Fields]":
        """Prove that it has booted and is the right part, and say what it is."""
        identity = yield from self._identify()
        self._retries_when_identified = self.device.retries
        return identity

    def _take(self, row: str) -> "Fields":
        """`found`, for a row that is no setting and so is not to be surveyed."""
        fields = self.found(row)
        self.seen.pop(row, None)
        return fields

    def _tolerate(self, row: str, failure: Failure) -> None:
        if failure.name not in _SURPRISES:
            raise failure
        self.warn(row, "odd-reply", failure.detail)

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

    def applied(self, writes: "list[Write]") -> "list[Write]":
        """These writes, and whatever makes them take effect."""
        return writes

    def _read(self, name: str, fields: "Fields") -> "Steps[Fields]":
        reply = yield from self._ask(name, fields)
        yield 0
        return self.commands.decode(name, reply, fields)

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
            yield from self._read_back(name, fields, reader, patient)
        if is_lock:
            self.warnings.pop(row, None)
            yield from self.look(row)
            self.is_locked = self._locks(fields)

    def _read_back(self, name: str, fields: "Fields", reader: str, patient: bool) -> "Steps[None]":
        row, expected = reader[len("read_") :], self.commands.as_sent(name, fields)
        for wait_us in _READ_BACK_WAITS_US if patient else (0,):
            yield wait_us
            reply = yield from self.look(row)
            if reply is None:
                return  # the write was not refused, and there is no more to be known
            yield 0
            difference = self._difference(reader, reply, expected)
            if not difference:
                self.warnings.pop(row, None)
                if row in self.RESTART_SIGNS:
                    self._signs.append(row)
                return
            sent = self.commands.encode(name, fields)
            detail = f"{difference} (sent {sent.hex()}, read {reply.hex()})"
        raise Failure("not-applied", f"the {self.part} took {name}, but {detail}")

    def _write_all(self, writes: "list[Write]") -> "Steps[None]":
        for name, fields in writes:
            yield from self.write_or_warn(name, fields)
            if self.guard:
                yield from call(self.guard())

    def _difference(self, reader: str, reply: bytes, expected: "Fields") -> "str | None":
        try:
            found = self.commands.decode(reader, reply, {})
        except Failure as failure:
            return failure.detail
        for key in expected:
            if key in found and found[key] != expected[key]:
                return f"{key} reads back as {found[key]}, not {expected[key]}"
        return None

    def _request(self, name: str, fields: "Fields", keep: bool = True) -> "tuple[bytes, int]":
        """A read's bytes and the size of its reply. The polls would otherwise encode all day."""
        request = None if fields else self._plain_reads.get(name)
        if not request:
            request = self.commands.encode(name, fields), self.commands.reply_size(name, fields)
            if keep and not fields:
                self._plain_reads[name] = request
        return request

    def _transfer(
        self, name: str, data: bytes, read_length: int = 0, repeatable: bool = True
    ) -> "Steps[bytes]":
        try:
            if data and read_length and not self._config["relay"]:
                # Apart, so that a retry does not ask again for error bits that asking has cleared.
                yield from self.device.transfer(data, 0, repeatable)
                data, repeatable = b"", True
            return (yield from self.device.transfer(data, read_length, repeatable))
        except BusError as error:
            raise BusError(error.name, f"{name}: {error.detail}, while {self.stage}") from None

    def _note_errors(self, names: "list[str]") -> None:
        self.new_errors.extend(name for name in names if name not in self.new_errors)

    # What each family supplies

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        """Send a read, and return its reply as it came. Raises if the controller refuses it."""
        raise NotImplementedError

    def _glance(self, name: str, fields: "Fields | None" = None) -> "Steps[bytes]":
        """`_ask` in the fewest transfers. A reply that is news must then pass `_vet`."""
        raise NotImplementedError

    def _vet(self, name: str, reply: bytes) -> "Steps[None]":
        raise NotImplementedError

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        """The error bits that are set, or None if this read has none to give."""
        raise NotImplementedError

    def _locks(self, fields: "Fields") -> bool:
        """Whether these fields of the mirror lock mean that the mirrors are held."""
        raise NotImplementedError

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

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        raise NotImplementedError

    def _plan(self, control: str, value: "Any") -> "Plan":
        raise NotImplementedError
