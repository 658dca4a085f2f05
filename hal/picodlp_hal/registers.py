"""The DLPC2607's framing, from TI's library dpp2607.py. Its commands are 32-bit registers.

A write is the register's number and then its value, most significant byte first. A read is 15h and
the number. A compound command, which the controller's own processor runs, takes several of those,
as does a row of several registers. So `encode` gives a command's transfers end to end, and
`transfers_in` splits them again.
"""

from .codec import CommandSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .codec import Command
    from .ports import Fields

# A row's marks.
COMPOUND = 0x100  # its opcodes are the processor's command codes
STAGED = 0x200  # its registers reach the LEDs only when a compound command applies them
READ, COMMAND, PARAMETER, BUSY = 0x15, 0x38, 0x39, 0x3A
WORD_SIZE = 4
_APPLY_LED_CURRENTS = 0xD3
_ONE = b"\x01\x00\x00\x00"


class RegisterSet(CommandSet):
    def decode(self, name: str, reply: bytes, fields: "Fields") -> "Fields":
        return super().decode(name, b"".join(map(_swapped, _words(reply))), fields)

    def _frame(self, row: "Command", opcode: "int | None", read: bool, payload: bytes) -> bytes:
        first = opcode or 0
        if row.marks & COMPOUND:
            return _run(first) + bytes((READ, PARAMETER)) if read else _run(first, payload)
        if read:
            return b"".join(bytes((READ, first + n)) for n in range(row.size // WORD_SIZE))
        writes = b"".join(_write(first + n, word) for n, word in enumerate(_words(payload)))
        return writes + _run(_APPLY_LED_CURRENTS, _ONE) if row.marks & STAGED else writes


def transfers_in(data: bytes) -> "list[bytes]":
    transfers = []
    while data:
        size = 2 if data[0] == READ else 1 + WORD_SIZE
        transfers.append(data[:size])
        data = data[size:]
    return transfers


def _run(code: int, parameter: bytes = b"") -> bytes:
    start = _write(BUSY, _ONE) + _write(COMMAND, bytes((code, 0, 0, 0)))
    return _write(PARAMETER, parameter) + start if parameter else start


def _write(register: int, word: bytes) -> bytes:
    return bytes((register,)) + _swapped(word)


def _words(data: bytes) -> "list[bytes]":
    return [data[at : at + WORD_SIZE] for at in range(0, len(data), WORD_SIZE)]


def _swapped(word: bytes) -> bytes:
    """The tables count bits from the least significant byte, which is the last on this wire."""
    return bytes(reversed(word))
