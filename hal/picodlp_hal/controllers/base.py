"""What every controller offers the firmware: checked reads and writes, and the same controls.

A control is planned as a list of writes, so that all can be vetted before the first is sent.
"""

from ..device import Device
from ..errors import BusError, Failure
from ..steps import call
from ..tables import command_set

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Clock, Config, Fields, I2c, Pin, Steps

    Write = tuple[str, Fields]
    Plan = Steps[list[Write]]

COLORS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
PATTERNS = (
    "solid", "grid", "checkerboard", "horizontal-ramp", "vertical-ramp", "horizontal-lines",
    "vertical-lines", "diagonal-lines", "color-bars",
)  # fmt: skip


class Controller:
    READY_LEVEL: bool  # of HOST_IRQ
    BOOT_MS: "dict[str, int]"  # how long to leave each part alone, where HOST_IRQ is not wired
    CONTROLS: "tuple[str, ...]"
    # Row names, which differ by family although their fields do not.
    LED_ENABLE: str
    LED_CURRENT: str
    LED_LIMIT: str
    ORIENTATION: str
    PICTURE: "tuple[str, ...]"  # rows that say what a running board shows
    RESTART_SIGNS: "tuple[str, ...]"  # rows whose settings only a restart undoes

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        self.part: str = config["controller"]["part"]
        self.commands = command_set(self.part)
        self.new_errors: list[str] = []  # a read clears them in the chip, whoever asked for it
        self.host_irq = host_irq
        self.device = Device(bus, config["controller"]["address"])
        self._config = config
        self._clock = clock
        # For each write that is a sign: its read, what that gave, and the values in it.
        self._restart_signs: dict[str, tuple[str, bytes, Fields]] = {}
        self._retries_when_identified = 0
        self._plain_reads: dict[str, tuple[bytes, int]] = {}

    def read(self, name: str, fields: "Fields | None" = None) -> "Steps[Fields]":
        return call(self._read(name, fields or {}))

    def write(self, name: str, fields: "Fields") -> "Steps[None]":
        """Send a write, and prove that it took effect: a bus ACK alone proves nothing."""
        return call(self._write(name, fields))

    def has_lost_settings(self) -> "Steps[bool]":
        if self._config["relay"] and self.device.retries != self._retries_when_identified:
            return True  # a relay takes half a second to fail, in which a controller can restart
        for name in sorted(self._restart_signs):  # so that every interpreter polls in one order
            reader, last_reply, expected = self._restart_signs[name]
            reply = yield from call(self._ask(reader, {}))
            # Decoding is slow on a Pico, and the very same bytes need none.
            if reply != last_reply and self._difference(reader, reply, expected):
                return True
        return False

    def plan(self, control: str, value: "Any") -> "Plan":
        """The writes that set one of `CONTROLS`. It may read, but changes nothing."""
        if control != "flips":
            return (yield from self._plan(control, value))
        # Ours, unverified: a flip about the long axis turns the picture upside down.
        fields = yield from self.read("read_" + self.ORIENTATION)
        for axis, flip in zip(("short_axis_flip", "long_axis_flip"), value):
            fields[axis] = fields[axis] if flip is None else flip
        return self._applied([("write_" + self.ORIENTATION, fields)])

    def identify(self) -> "Steps[Fields]":
        """Prove that it has booted and is the right part, and say what it is."""
        self._restart_signs.clear()
        identity = yield from self._identify()
        self._retries_when_identified = self.device.retries
        return identity

    def _applied(self, writes: "list[Write]") -> "list[Write]":
        """These writes, and whatever makes them take effect."""
        return writes

    def _read(self, name: str, fields: "Fields") -> "Steps[Fields]":
        reply = yield from self._ask(name, fields)
        yield 0
        return self.commands.decode(name, reply, fields)

    def _write(self, name: str, fields: "Fields") -> "Steps[None]":
        self._restart_signs.pop(name, None)
        yield from self._send(name, fields)
        reader = self.commands.reader_of(name)
        if not reader:
            return
        reply = yield from self._ask(reader, {})
        yield 0
        expected = self.commands.as_sent(name, fields)
        if difference := self._difference(reader, reply, expected):
            raise Failure("not-applied", f"the {self.part} took {name}, but {difference}")
        if name[len("write_") :] in self.RESTART_SIGNS:
            self._restart_signs[name] = reader, reply, expected

    def _write_all(self, writes: "list[Write]") -> "Steps[None]":
        for name, fields in writes:
            yield from self.write(name, fields)

    def _difference(self, reader: str, reply: bytes, expected: "Fields") -> "str | None":
        found = self.commands.decode(reader, reply, {})
        for key in expected:
            if key in found and found[key] != expected[key]:
                return f"{key} reads back as {found[key]}, not {expected[key]}"
        return None

    def _request(self, name: str, fields: "Fields") -> "tuple[bytes, int]":
        """A read's bytes and the size of its reply. The polls would otherwise encode all day."""
        request = None if fields else self._plain_reads.get(name)
        if not request:
            request = self.commands.encode(name, fields), self.commands.reply_size(name, fields)
            if not fields:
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
            raise BusError(error.name, f"{name}: {error.detail}") from None

    def _note_errors(self, names: "list[str]") -> None:
        self.new_errors.extend(name for name in sorted(names) if name not in self.new_errors)

    # What each family supplies

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        """Send a read, and return its reply as it came. Raises if the controller refuses it."""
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
