"""The I2C bus, and the UART relay of the DLPDLCR160CPEVM. Each transfer takes its wire time."""

from picodlp_hal.errors import BusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Chip(Protocol):
        def acknowledges(self) -> bool: ...
        def write(self, data: bytes) -> None: ...
        def read(self, length: int) -> bytes: ...


# Where a transfer can miss its acknowledge. At "written", the chip has taken the write.
NAK_STAGES = ("writing", "written", "reading")
_I2C_BYTE_US = 90  # nine clocks at 100 kHz
_UART_TIMEOUT_US = 500_000


class Stuck(Exception):
    """A chip is holding the clock low."""


class I2cBus:
    def __init__(self, spend: "Callable[[int], None]", timeout_us: int, delay_us: int) -> None:
        self.chips: dict[int, Chip] = {}
        self.fault = ""  # or "dead", or "stuck"
        self.naks: dict[int, str] = {}  # by address, the stage at which it will miss just once
        self.log: list[tuple[int, bytes]] | None = None  # a test may start one
        self._spend = spend
        self.timeout_us = timeout_us
        self._delay_us = delay_us

    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        try:
            if data:
                self._address(address, len(data), "writing").write(data)
                if self.log is not None:
                    self.log.append((address, data))
                self._miss_if_due(address, "written")
            if not read_length:
                return b""
            return self._address(address, read_length, "reading").read(read_length)
        except Stuck:
            self._spend(self.timeout_us)
            raise BusError("bus-stuck", f"I2C address 0x{address:02X}: the bus is stuck") from None

    def _address(self, address: int, length: int, stage: str) -> "Chip":
        self._spend(self._delay_us + (1 + length) * _I2C_BYTE_US)
        if self.fault == "stuck":
            raise Stuck
        chip = self.chips.get(address)
        if self.fault or not chip or not chip.acknowledges():
            raise _nak(address, stage)
        self._miss_if_due(address, stage)
        return chip

    def _miss_if_due(self, address: int, stage: str) -> None:
        if self.naks.get(address) == stage:
            del self.naks[address]
            # The master cannot tell whether a write that missed its acknowledge was taken.
            raise _nak(address, "writing" if stage == "written" else stage)


class UartRelay:
    def __init__(self, spend: "Callable[[int], None]", bus: I2cBus, baud: int) -> None:
        self.received = b""
        self._spend = spend
        self._bus = bus
        self._byte_us = 10_000_000 // baud

    def write(self, data: bytes) -> None:
        self.received = b""
        self._spend(len(data) * self._byte_us)
        payload = data[2:-2]
        if data != _frame(payload):
            return
        try:
            reply = self._bus.transfer(payload[0] >> 1, payload[2:], payload[1])
        except BusError:
            return  # what the real one sends then is not published
        if reply:
            self.received = _frame(bytes((payload[0] | 1,)) + payload[1:3] + reply)

    def read(self, length: int) -> bytes:
        data, self.received = self.received[:length], self.received[length:]
        self._spend(length * self._byte_us if len(data) == length else _UART_TIMEOUT_US)
        return data


def _nak(address: int, stage: str) -> BusError:
    return BusError("bus-nak", f"I2C address 0x{address:02X}, {stage}: no acknowledge")


def _frame(payload: bytes) -> bytes:
    command = len(payload) * 4
    return bytes((0x55, command)) + payload + bytes(((command + sum(payload)) % 256, 0x0A))
