"""The Cypress USB-serial bridge and the MSP430 behind it, at the level of USB requests.

No capture of a real one has been published. The times, and how a failed read ends, are ours.
"""

from picodlp_hal.errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .buses import I2cBus

_REQUEST_US = 250
_TIMEOUT_MS = 500
_REQUEST_PIN, _GRANTED_PIN, _START_PIN = 5, 6, 9
_NAKED, _BUS_IS_BUSY = 0x05, 0x21


class CypressBridge:
    def __init__(self, spend: "Callable[[int], None]", bus: "I2cBus", interface: int = 0) -> None:
        self.pins = {_REQUEST_PIN: 0, _START_PIN: 0}
        self.signature = b"CYUS"
        self.polls_until_grant: int | None = 2  # None is an MSP430 that never yields
        self.is_plugged_in = True
        self.is_claimed = False
        self.reports_reads = True  # a real one often does not, in time
        self.forbidden: list[int] = []  # requests that could have harmed a real one
        self._spend = spend
        self._bus = bus
        self.interface = interface
        self._polls = 0
        self._configuration = bytes(16)
        self._started: tuple[int, int, int] | None = None  # the side, the address and the length
        self._status = [0, 0]  # of the read side and the write side
        self._reports: list[bytes] = []
        self._is_halted = False

    @property
    def is_holding_bus(self) -> bool:
        return any(self.pins.values())

    def unplug(self) -> None:
        self.is_plugged_in = self.is_claimed = False
        self.pins = dict.fromkeys(self.pins, 0)
        self._configuration = bytes(16)

    def open(self) -> int:
        if not self.is_plugged_in:
            raise Failure("no-bridge", "no USB device has the bridge's ID")
        self.is_claimed = True
        return self.interface

    def close(self) -> None:
        self.is_claimed = False

    def sleep_ms(self, duration_ms: int) -> None:
        self._spend(1000 * duration_ms)

    def control_in(self, request: int, value: int, index: int, length: int) -> bytes:
        self._begin_request()
        if request == 0xDB and value in self.pins:
            self.pins[value] = index
            self._polls *= self.pins[_REQUEST_PIN]
            return b""
        if request == 0xDA and value == _GRANTED_PIN:
            self._polls += self.pins[_REQUEST_PIN]
            return bytes((0, self._is_granted()))
        if request in (0xB0, 0xBD):
            return self.signature if request == 0xBD else b"\x01\x00\x03\x00\x50\x00\x00\x00"
        if request in (0xC4, 0xC8) and self._is_our_block(value):
            return (
                bytes((self._status[value & 1], 0, 0)) if request == 0xC8 else self._configuration
            )
        raise self._forbid(request)

    def control_out(self, request: int, value: int, index: int, data: bytes) -> None:
        self._begin_request()
        if not self._is_our_block(value) or request not in (0xC5, 0xC6, 0xC7, 0xC9):
            raise self._forbid(request)
        if request == 0xC5:
            self._configuration = data
        elif request == 0xC9:
            self._status[value & 1], self._started, self._reports = 0, None, []
        else:
            self._started = int(request == 0xC6), value >> 8 & 0x7F, index

    def bulk_out(self, data: bytes) -> int:
        address = self._begin_bulk(1, len(data))
        status = self._use_bus(address, data, 0)[0]
        if status == _NAKED and len(data) == 1:
            status = 0  # a real one may not report this
        self._status[1] = status
        self._reports.append(bytes((0x80 | status, len(data) * bool(status) & 0xFF, 0)))
        return len(data)

    def bulk_in(self, length: int) -> bytes:
        self._status[0], reply = self._use_bus(self._begin_bulk(0, length), b"", length)
        if self._status[0]:
            self._is_halted = True
            raise _stall()
        if self.reports_reads:
            self._reports.append(bytes(3))
        return reply

    def interrupt_in(self, length: int, timeout_ms: int) -> bytes:
        self._begin_request()
        if not self._reports:
            raise self._time_out(timeout_ms)
        return self._reports.pop(0)

    def clear_halt(self, of_bulk_out: bool) -> None:
        self._begin_request()
        self._is_halted = self._is_halted and of_bulk_out

    def _begin_request(self) -> None:
        self._spend(_REQUEST_US)
        if not self.is_claimed:
            raise Failure("unplugged", "the USB bridge was unplugged")

    def _begin_bulk(self, side: int, length: int) -> int:
        """Returns the I2C address."""
        self._begin_request()
        started, self._started = self._started, None
        if self._is_halted and not side:
            raise _stall()
        if not started or (started[0], started[2]) != (side, length):
            raise self._time_out(_TIMEOUT_MS)
        return started[1]

    def _use_bus(self, address: int, data: bytes, read_length: int) -> "tuple[int, bytes]":
        is_master = self._configuration[6]
        if not (is_master and self._is_granted() and self.pins[_START_PIN]):
            return _BUS_IS_BUSY, b""
        try:
            return 0, self._bus.transfer(address, data, read_length)
        except BusError as error:
            if error.name == "bus-stuck":
                raise BusError("bus-stuck", "Operation timed out") from None
            return _NAKED, b""

    def _is_granted(self) -> bool:
        return self.polls_until_grant is not None and self._polls > self.polls_until_grant

    def _is_our_block(self, value: int) -> bool:
        return bool(value >> 15) == bool(self.interface)

    def _forbid(self, request: int) -> BusError:
        self.forbidden.append(request)
        return _stall()

    def _time_out(self, timeout_ms: int) -> BusError:
        self._spend(1000 * timeout_ms)
        return BusError("bus-stuck", "Operation timed out")


def _stall() -> BusError:
    return BusError("usb-stall", "Pipe error")
