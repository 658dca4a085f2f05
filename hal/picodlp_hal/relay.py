"""The DLPDLCR160CPEVM's UART, as an I2C port: its microcontroller passes each transfer on.

The frame is DLPU134's. The command byte, the payload and the reply's echo are a third party's.
"""

from .errors import BusError, invalid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Uart

_SYNC, _END = b"\x55", b"\n"
_HEAD_SIZE = 3  # 8-bit address, read length, opcode
_LONGEST_PAYLOAD = 31  # its length has five bits
_LONGEST_SKIP = 128  # ours: how many stray bytes or frames may come before the reply


class Relay:
    def __init__(self, uart: "Uart") -> None:
        self._uart = uart

    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        payload = bytes((address << 1, read_length & 0xFF)) + data
        if max(len(payload), _HEAD_SIZE + read_length) > _LONGEST_PAYLOAD:
            raise invalid(f"the UART relay carries at most {_LONGEST_PAYLOAD - _HEAD_SIZE} bytes")
        body = bytes((len(payload) << 2,)) + payload
        self._uart.write(_SYNC + body + _trailer(body))
        if not read_length:
            return b""
        head = bytes((address << 1 | 1, read_length, data[0]))
        for _ in range(_LONGEST_SKIP):
            if self._read(address, 1) == _SYNC:
                reply = self._read_frame(address)
                if reply[:_HEAD_SIZE] == head and len(reply) == _HEAD_SIZE + read_length:
                    return reply[_HEAD_SIZE:]
        raise BusError("bus-error", f"UART relay, address 0x{address:02X}: only noise came back")

    def _read_frame(self, address: int) -> bytes:
        command = self._read(address, 1)
        payload = self._read(address, command[0] >> 2 & _LONGEST_PAYLOAD)
        if self._read(address, 2) != _trailer(command + payload):
            raise BusError("bus-error", f"UART relay, address 0x{address:02X}: a damaged reply")
        return payload

    def _read(self, address: int, length: int) -> bytes:
        data = self._uart.read(length)
        if len(data) < length:
            raise BusError("bus-nak", f"UART relay, address 0x{address:02X}: no reply in time")
        return data


def _trailer(body: bytes) -> bytes:
    return bytes((sum(body) & 0xFF,)) + _END
