"""The DLPC8445's packets (DLPU114), with the length on, a reply asked for and the checksum off.

The checksum stays off because the boot ROM is reported to stop answering after one.
"""

import struct

from .codec import DESTINATION_4, CommandSet, is_read
from .errors import Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .codec import Command
    from .ports import Fields

HEADER_SIZE = 3
BUSY = 0x80
_READ, _WANT_REPLY, _HAS_LENGTH, _ERROR = 0x80, 0x40, 0x10, 0x40
# From a third party's flasher, which has run on real hardware.
_ERRORS = (
    "unlisted error,bad destination,unknown command,bad length,buffer too small,length missing,"
    "checksum wrong,timeout,not readable,not writable,execution failed,bad reply length,buffer full"
)


class PacketSet(CommandSet):
    def decode(self, name: str, reply: bytes, fields: "Fields") -> "Fields":
        if len(reply) < HEADER_SIZE or reply[0] & BUSY:
            raise Failure("bad-reply", f"the reply to {name} is cut short, or says 'busy'")
        header, length = struct.unpack("<BH", reply[:HEADER_SIZE])
        payload = reply[HEADER_SIZE : HEADER_SIZE + length]
        if header & _ERROR:
            return {"reply_error": payload[0] if payload else 0}
        if not header & _HAS_LENGTH:
            raise Failure("bad-reply", f"the reply to {name} is not a packet")
        return super().decode(name, payload, fields) if is_read(name) else {}

    def _frame(self, row: "Command", opcode: "int | None", read: bool, payload: bytes) -> bytes:
        header = _WANT_REPLY | _HAS_LENGTH | (4 if row.marks & DESTINATION_4 else 1)
        return struct.pack("<BBH", header | _READ * read, opcode, len(payload)) + payload


def refusal_in(name: str, reply: bytes) -> "str | None":
    """Why the controller refused a command, if this whole reply says that it did."""
    if reply[0] & _ERROR:
        reasons, code = _ERRORS.split(","), reply[HEADER_SIZE] if any(reply[1:HEADER_SIZE]) else 0
        return f"error {code}, {reasons[code if code < len(reasons) else 0]}"
    if not reply[0] & _HAS_LENGTH:
        raise Failure("bad-reply", f"the reply to {name} is not a packet")
    return None
