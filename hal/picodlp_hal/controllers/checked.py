"""Reads and writes that are checked, because an acknowledge on the bus proves nothing.

A row is one line of a command table. The row `image_freeze` gives the commands
`write_image_freeze` and `read_image_freeze`.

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

    from ..ports import Config, Fields, I2c, Steps

SECOND_LOOK_US = 10_000  # ours: the wait before a doubtful read is tried again
# The waits before each look at a setting. Other drivers read back 0.4 s and 1 s after the write.
_READ_BACK_WAITS_US = (0, 10_000, 90_000, 400_000, 500_000)
_SURPRISES = ("refused", "bad-reply", "not-applied")  # failures that leave the controller usable


class CheckedCommands:
    """One controller's commands, with the latest reply and the warning, if any, for each row."""

    def __init__(self, config: "Config", bus: "I2c") -> None:
        self.part: str = config["controller"]["part"]
        self.commands = command_set(self.part)
        self.device = Device(bus, config["controller"]["address"])
        self.stage = ""  # what the firmware is doing, for the text of a bus error
        self.seen: dict[str, bytes] = {}
        self.warnings: dict[str, Failure] = {}
        self.log: Callable[[str, str], None] = lambda name, detail: None
        self._config = config
        self._plain_reads: dict[str, tuple[bytes, int]] = {}  # see `_request`

    def read(self, name: str, fields: "Fields | None" = None) -> "Steps[Fields]":
        return call(self._read(name, fields or {}))

    def write(self, name: str, fields: "Fields") -> "Steps[None]":
        """Send a write, and raise if it is seen not to take effect."""
        return call(self._write(name, fields))

    def write_or_warn(self, name: str, fields: "Fields") -> "Steps[bool]":
        """For a write that no user asked for. Returns whether it took effect."""
        try:
            yield from self.write(name, fields)
        except Failure as failure:
            self._tolerate(name[len("write_") :], failure)
            return False
        return True

    def try_write(self, name: str, fields: "Fields") -> "Steps[bool]":
        """Returns whether the write took effect at once. It neither waits nor warns."""
        try:
            yield from call(self._write(name, fields, patient=False))
        except Failure as failure:
            if failure.name not in _SURPRISES:
                raise
            return False
        return True

    def look(self, row: str, fields: "Fields | None" = None) -> "Steps[bytes | None]":
        """Read a row, and keep the reply in `seen`. Two refusals are a warning, and give None."""
        for wait_us in (0, SECOND_LOOK_US):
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
        """The fields of a row as it was last seen. They are empty if it has not been seen."""
        reply = self.seen.get(row)
        return self.commands.decode("read_" + row, reply, {}) if reply else {}

    def warn(self, row: str, name: str, detail: str) -> None:
        """Status shows the warning until the row is set properly, or the run ends."""
        if row not in self.warnings or self.warnings[row].name != name:
            self.log(name, detail)
        self.warnings[row] = Failure(name, detail)

    def _take(self, row: str) -> "Fields":
        """`found`, and then forget the row: it is not a setting, so nothing should track it."""
        fields = self.found(row)
        self.seen.pop(row, None)
        return fields

    def _tolerate(self, row: str, failure: Failure) -> None:
        """Turn a failure into a warning if the controller is still usable, or else raise it."""
        if failure.name not in _SURPRISES:
            raise failure
        self.warn(row, "odd-reply", failure.detail)

    def _read(self, name: str, fields: "Fields") -> "Steps[Fields]":
        reply = yield from self._ask(name, fields)
        yield 0
        return self.commands.decode(name, reply, fields)

    def _read_back(self, name: str, fields: "Fields", reader: str, patient: bool) -> "Steps[bool]":
        """Returns whether the write could be confirmed. Raises if it reads back differently."""
        row, expected = reader[len("read_") :], self.commands.as_sent(name, fields)
        for wait_us in _READ_BACK_WAITS_US if patient else (0,):
            yield wait_us
            reply = yield from self.look(row)
            if reply is None:
                return False  # the write was not refused, and there is no more to be known
            yield 0
            difference = self._difference(reader, reply, expected)
            if not difference:
                self.warnings.pop(row, None)
                return True
            sent = self.commands.encode(name, fields)
            detail = f"{difference} (sent {sent.hex()}, read {reply.hex()})"
        raise Failure("not-applied", f"the {self.part} took {name}, but {detail}")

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
        """A read's bytes and the size of its reply. They are kept, so a poll encodes only once."""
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
                # The request clears error bits, so a retry must repeat only the read of the reply.
                yield from self.device.transfer(data, 0, repeatable)
                data, repeatable = b"", True
            return (yield from self.device.transfer(data, read_length, repeatable))
        except BusError as error:
            raise BusError(error.name, f"{name}: {error.detail}, while {self.stage}") from None

    # What a subclass supplies

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        """Send a read, and return its reply as it came. Raises if the controller refuses it."""
        raise NotImplementedError

    def _write(self, name: str, fields: "Fields", patient: bool = True) -> "Steps[None]":
        """Send a write and read it back: for up to a second if `patient`, or else once."""
        raise NotImplementedError
