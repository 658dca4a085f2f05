"""A controller's commands by name, with no projector needed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from picodlp_boards.errors import InputError, choose, nearest
from picodlp_hal.codec import is_read
from picodlp_hal.errors import Failure
from picodlp_hal.fields import Data
from picodlp_hal.tables import PARTS, command_set


class Commands:
    """Encodes and decodes the commands of one controller. `commands` returns it.

    For the DLPC8445V it works on whole packets, with the checksum off.

    Attributes:
        part: The controller's part number.
        assumed_from: The related part whose commands we assume for this one, or None if it has its
            own.
    """

    def __init__(self, part: str) -> None:
        self._set = command_set(part)
        self._names = sorted(self._set.names())
        self.part = part
        self.assumed_from = self._set.assumed_from or None

    def names(self) -> list[str]:
        """Return the name of every command, sorted."""
        return list(self._names)

    def encode(self, name: str, /, **fields: Any) -> bytes:
        """Return the bytes to write for a command, without the I2C address.

        A compound command of the DLPC2607 is several transfers. Their bytes are joined end to end.
        """
        with self._checking(name):
            return self._set.encode(name, fields)

    def decode(self, name: str, reply: bytes, /, **fields: Any) -> dict[str, Any]:
        """Return the fields of a reply. `fields` are those of the request, if it had any."""
        if not isinstance(reply, bytes | bytearray | memoryview):
            raise InputError(f"A reply is bytes, not {type(reply).__name__}. Use bytes.fromhex.")
        with self._checking(name):
            return self._set.decode(name, bytes(reply), fields)

    @contextmanager
    def _checking(self, name: str) -> Iterator[None]:
        require_command(self, name)
        try:
            yield
        except Failure as failure:
            hint = f"`picodlp commands {name}` lists its fields."
            raise InputError(f"{failure.detail}. {hint}", failure.name) from None


_commands_of = cache(Commands)


def commands(part: str) -> Commands:
    """Return the `Commands` of a controller, such as "DLPC3436". It needs no projector.

    ```python
    import picodlp

    commands = picodlp.commands("DLPC3436")
    assert commands.encode("write_image_freeze", enable=True) == bytes.fromhex("1a 01")
    assert commands.decode("read_system_temperature", bytes.fromhex("fa 00")) == {"celsius": 25.0}
    ```
    """
    # TI's documents give the DLPC8445 and the DLPC8445V one protocol.
    part = "DLPC8445V" if str(part).upper() == "DLPC8445" else part
    if re.match(r"DLP\d", str(part).upper()):
        from picodlp_boards.dmd import find_chipset

        controllers = " or ".join(find_chipset(part).controllers)
        raise InputError(f"{part} is a DMD. Name its controller: {controllers}.")
    return _commands_of(choose(part, PARTS, "controller"))


def require_command(known: Commands, name: str) -> None:
    if name not in (names := known.names()):
        hint = nearest(str(name), names)
        if not hint.startswith("Did"):
            hint = "`picodlp commands` lists them."
        raise InputError(f"The {known.part} has no command {name!r}. {hint}", "invalid")


def plain(value: Any) -> Any:
    """A value as JSON carries it."""
    if isinstance(value, bytes | bytearray):
        return value.hex()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def with_bytes(name: str, part: str, reply: dict[str, Any]) -> dict[str, Any]:
    """A read's reply from the link, whose data comes as hex."""
    if not is_read(name):
        return reply
    data = {field.name for field in command_set(part).find(name).reply if isinstance(field, Data)}
    return {key: bytes.fromhex(value) if key in data else value for key, value in reply.items()}
