"""The Cypress USB-serial bridge on TI's evaluation boards, as an I2C port.

The board's own microcontroller, an MSP430, is master of the I2C bus until it is asked to yield.
The requests are those of Cypress's libcyusbserial, and the handshake is that of TI's cypress_i2c.c.
No other request is ever sent: some of the others rewrite the bridge's flash.
"""

import struct

from .errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class UsbDevice(Protocol):
        """The bridge's I2C interface. A transfer may return short, or raise one of these.

        `BusError` named "usb-stall", "bus-stuck" (a time-out) or "bus-error"; or `Failure` named
        "unplugged".
        """

        def open(self) -> int:
            """Find the device and claim the interface. Returns the interface's number."""

        def close(self) -> None: ...
        def control_in(self, request: int, value: int, index: int, length: int) -> bytes: ...
        def control_out(self, request: int, value: int, index: int, data: bytes) -> None: ...
        def bulk_out(self, data: bytes) -> int: ...
        def bulk_in(self, length: int) -> bytes: ...
        def interrupt_in(self, length: int, timeout_ms: int) -> bytes: ...
        def clear_halt(self, of_bulk_out: bool) -> None: ...
        def sleep_ms(self, duration_ms: int) -> None: ...


_VERSION, _SIGNATURE, _GET_GPIO, _SET_GPIO = 0xB0, 0xBD, 0xDA, 0xDB
_GET_CONFIGURATION, _SET_CONFIGURATION = 0xC4, 0xC5
_START_WRITE, _START_READ, _STATUS, _RESET = 0xC6, 0xC7, 0xC8, 0xC9
_READ_SIDE, _WRITE_SIDE = 0, 1
_STOP, _NAK_LAST_BYTE = 1, 2
# A status byte. Its lowest bit means busy before a transfer, and failed in the report after one.
_BUSY = _FAILED = 0x01
_NAK, _ANY_CAUSE = 0x04, 0x3E
_CAUSES = ((0x02, "another master took the bus"), (0x08, "a bus error"), (0x10, "an early STOP"),
           (0x20, "the bus is busy"))  # fmt: skip
_CLOCK_HZ = 100_000
_AS_MASTER = b"\x30\x01\x01" + bytes(9)  # its own address, most significant bit first, master
_REQUEST_PIN, _GRANTED_PIN, _START_PIN = 5, 6, 9
# From a third party's driver for the DLP3010EVM-LC.
_CLEAR_MS, _GRANT_POLL_MS = 50, 10
TIMEOUT_MS = 500  # TI's, for a transfer
# Ours. Once a read's bytes have all come, a long wait for its report would only slow every command.
_READ_REPORT_MS = 20
_REGRANT_MS = 1000  # ours: after a replug the firmware's loop is running, and must not wait long


class Bridge:
    def __init__(self, device: "UsbDevice") -> None:
        self._device = device
        self._block = 0  # which of the bridge's two channels, as the top bit of a request's value
        self._is_open = False

    def open(self, grant_timeout_ms: int) -> None:
        """Take the I2C bus from the MSP430. If that fails, nothing is left held."""
        self._block = 0x8000 if self._device.open() else 0
        try:
            # Pins 5 and 9 may do anything on another device, so they wait for this check.
            if (signature := self.signature()) != b"CYUS":
                state = "in its boot loader" if signature == b"CYBL" else "not a Cypress bridge"
                raise Failure("no-bridge", f"the USB device is {state} (it says {signature!r})")
            self._is_open = True
            self.configure()
            self.release_bus()  # a program that crashed may have left it held
            self._device.sleep_ms(_CLEAR_MS)
            self.request_bus(grant_timeout_ms)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Give the bus back to the MSP430."""
        try:
            if self._is_open:
                self.release_bus()
        except Failure as failure:
            if failure.name != "unplugged":  # then there is nothing left to give back
                raise
        finally:
            self._is_open = False
            self._device.close()

    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        try:
            if not self._is_open:
                self._reopen()
            if data:
                self.write(address, data)
            return self.read(address, read_length) if read_length else b""
        except Failure as failure:
            if failure.name == "unplugged":
                self._is_open = False
                self._device.close()
            raise

    # The bridge's own operations

    def signature(self) -> bytes:
        return self._device.control_in(_SIGNATURE, 0, 0, 4)

    def firmware_version(self) -> str:
        return "{}.{}.{} build {}".format(*struct.unpack("<BBHI", self._ask(_VERSION, 0, 8)))

    def clock_hz(self) -> int:
        return int.from_bytes(self._ask(_GET_CONFIGURATION, self._block, 16)[:4], "little")

    def configure(self) -> None:
        settings = struct.pack("<I", _CLOCK_HZ) + _AS_MASTER
        self._device.control_out(_SET_CONFIGURATION, self._block, 0, settings)

    def is_granted(self) -> bool:
        error, level = self._ask(_GET_GPIO, _GRANTED_PIN, 2)
        return not error and level != 0

    def request_bus(self, timeout_ms: int) -> None:
        self._set_pin(_REQUEST_PIN, 1)
        waited_ms = 0
        while not self.is_granted():
            if waited_ms >= timeout_ms:
                detail = f"the board's MSP430 did not give up the I2C bus in {timeout_ms} ms"
                raise Failure("no-grant", detail)
            self._device.sleep_ms(_GRANT_POLL_MS)
            waited_ms += _GRANT_POLL_MS
        self._set_pin(_START_PIN, 1)
        self._reset()

    def release_bus(self) -> None:
        try:
            self._set_pin(_REQUEST_PIN, 0)
        finally:
            self._set_pin(_START_PIN, 0)

    def write(self, address: int, data: bytes, stop: bool = True) -> None:
        try:
            self._start(_WRITE_SIDE, address << 8 | _STOP * stop, len(data))
            try:
                if self._device.bulk_out(data) != len(data):
                    raise _stuck()
            except BusError as error:
                raise self._cause_of(error, _WRITE_SIDE) from None
            self._await_report(TIMEOUT_MS)
        except BusError as error:
            raise self._failed(error, address, "writing") from None

    def read(self, address: int, length: int) -> bytes:
        try:
            self._start(_READ_SIDE, address << 8 | _STOP | _NAK_LAST_BYTE, length)
            try:
                if len(reply := self._device.bulk_in(length)) != length:
                    raise _stuck()
            except BusError as error:
                raise self._cause_of(error, _READ_SIDE) from None
            try:
                self._await_report(_READ_REPORT_MS)
            except BusError as error:
                if error.name != "bus-stuck":
                    raise
                # A real bridge's report is often late although every byte came. The reset keeps
                # that report from passing for the next transfer's.
                self._reset()
        except BusError as error:
            raise self._failed(error, address, "reading") from None
        return reply

    def _reopen(self) -> None:
        try:
            self.open(_REGRANT_MS)
        except Failure as failure:
            detail = f"the USB bridge was unplugged, and is not back: {failure.detail}"
            raise Failure("unplugged", detail) from None

    def _start(self, side: int, value: int, length: int) -> None:
        if self._status(side) & _BUSY:
            raise BusError("bus-error", "the bridge is busy")
        request = _START_WRITE if side == _WRITE_SIDE else _START_READ
        self._device.control_out(request, self._block | value, length, b"")

    def _await_report(self, timeout_ms: int) -> None:
        report = self._device.interrupt_in(3, timeout_ms)
        if len(report) != 3:
            raise _stuck()
        if report[0] & _FAILED:
            raise _error_in(report[0])

    def _cause_of(self, error: BusError, side: int) -> BusError:
        """Why a bulk transfer failed, as far as the bridge's status tells."""
        if error.name == "usb-stall":
            self._device.clear_halt(side == _WRITE_SIDE)
        status = self._status(side)
        return _error_in(status) if status & _ANY_CAUSE else error

    def _failed(self, error: BusError, address: int, stage: str) -> BusError:
        self._reset()
        name = "bus-error" if error.name == "usb-stall" else error.name
        return BusError(name, f"USB bridge, address 0x{address:02X}, {stage}: {error.detail}")

    def _status(self, side: int) -> int:
        return self._ask(_STATUS, self._block | side, 3)[0]

    def _reset(self) -> None:
        for side in (_READ_SIDE, _WRITE_SIDE):
            self._device.control_out(_RESET, self._block | side, 0, b"")

    def _set_pin(self, pin: int, level: int) -> None:
        self._device.control_in(_SET_GPIO, pin, level, 0)  # Cypress sends it as an empty read

    def _ask(self, request: int, value: int, length: int) -> bytes:
        reply = self._device.control_in(request, value, 0, length)
        if len(reply) != length:
            detail = f"the bridge answered request {request:02X}h with {len(reply)} bytes"
            raise BusError("bus-error", f"{detail}, not {length}")
        return reply


def _stuck() -> BusError:
    return BusError("bus-stuck", "the transfer timed out part-way")


def _error_in(status: int) -> BusError:
    if status & _NAK:
        return BusError("bus-nak", "no acknowledge")
    causes = [cause for bit, cause in _CAUSES if status & bit]
    return BusError("bus-error", ", ".join(causes) or "the bridge reports a failure")
