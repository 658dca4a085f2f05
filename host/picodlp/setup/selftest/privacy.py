"""Takes out of a report whatever would tell who sent it, or from which machine or chip."""

import getpass
import re
import socket
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from picodlp_hal.tables import command_set

from .report import SERIAL_NUMBER
from .script import safe_reads
from .transfers import Transfer

# The values of these are our own words, which a replay needs whatever the host is called.
_OUR_WORDS = (
    "action", "controller", "diode", "display", "dmd", "input", "kind", "part", "platform", "power",
)  # fmt: skip
_CONTROLLERS_WORDS = ("arguments", "reply", "rows", "settings")  # and so is all that these hold
_SHORT_NAME = 4  # a name of up to this many letters, such as pi, is also part of other words
_PATTERNS = (
    (r"(process \d+) \((?:[^\s()]*/)?([^\s()]*).*?\)(?=[.,]| and |$)", r"\1 (\2)"),  # its arguments
    (r"(/dev/serial/by-id/|usbmodem|usbserial-)[\w.:-]*\w", r"\1SERIAL"),
    (r"(/home/|/Users/|/media/|[A-Za-z]:\\Users\\)[^/\\\s]+", r"\1USER"),
)


class Scrubber:
    def __init__(self) -> None:
        home = str(Path.home())
        self._patterns = [(re.escape(home) + r"(?![\w-])", "~")] if len(home) > 1 else []
        self._patterns += _PATTERNS
        for name, stand_in in sorted(_names(), key=lambda pair: -len(pair[0])):
            alone = rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])"
            anywhere = f"(?i){re.escape(name)}"
            self._patterns.append((alone if len(name) <= _SHORT_NAME else anywhere, stand_in))

    def scrub(self, value: Any, key: str = "") -> Any:
        """The same JSON value, without the names."""
        if key in _CONTROLLERS_WORDS:
            return value
        if isinstance(value, dict):
            return {name: self.scrub(item, name) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.scrub(item, key) for item in value]
        if value and SERIAL_NUMBER.search(key):
            return "SERIAL" if isinstance(value, str) else 0
        if isinstance(value, str) and not (key in _OUR_WORDS and "/" not in value):
            for pattern, stand_in in self._patterns:
                value = re.sub(pattern, stand_in, value)
        return value


def without_serial_numbers(transfers: list[Transfer], part: str) -> Iterator[Transfer]:
    """A reply is zeroed from the start of a field that may tell one chip from another."""
    commands, private_bytes = command_set(part), {}
    for read in safe_reads(part):
        for field in commands.find(read.action).reply:
            if SERIAL_NUMBER.search(field.name):
                size = commands.reply_size(read.action, read.arguments)
                private_bytes[commands.encode(read.action, read.arguments)] = (
                    size - field.start // 8
                )
    asked: dict[int, bytes] = {}  # by address
    last_number = -1
    for transfer in transfers:
        if transfer.number != last_number + 1:  # the request may be among those that were lost
            asked.clear()
        last_number = transfer.number
        if transfer.written:
            asked[transfer.address] = transfer.written
        request, reply = asked.get(transfer.address), transfer.reply
        hidden = private_bytes.get(request, 0) if request else len(reply) * bool(private_bytes)
        kept = reply[: max(0, len(reply) - hidden)]
        yield replace(transfer, reply=kept.ljust(len(reply), b"\0"))


def _names() -> Iterator[tuple[str, str]]:
    host = socket.gethostname()
    users = {Path.home().name}
    with suppress(KeyError, OSError):  # a container's user may have no name
        users.add(getpass.getuser())
    yield from ((name, "HOST") for name in {host, host.partition(".")[0]} if name)
    yield from ((name, "USER") for name in users if name)
