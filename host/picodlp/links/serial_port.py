"""A serial port: a microcontroller's USB, or either end of `picodlp serve --serial`."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

import serial
from serial.tools import list_ports

from picodlp_boards.errors import DeviceError

from .wire import Wire, in_turn

BAUD = 115_200  # USB ignores it
_RASPBERRY_PI = 0x2E8A  # its USB vendor ID
_MICROPYTHON = 0x0005  # and the product ID of that firmware on a Pico or a Pico 2
_POLL_S = 0.05
_REPL_SIGNS = (b">>> ", b"raw REPL", b"Traceback (most")


class SerialWire(Wire):
    hello_s = 3

    def __init__(self, port: str) -> None:
        self.name = port
        self._recent = b""
        self._serial = open_port(port)
        self.keep_from_forks(self._serial.close)

    def write(self, data: bytes) -> None:
        with self._unplugging():
            self._serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        with self._unplugging():
            data = self._serial.read(self._serial.in_waiting or 1)
        self._recent = (self._recent + data)[-512:]
        return data

    def fileno(self) -> int:
        return self._serial.fileno()

    def close(self) -> None:
        self._serial.close()

    def silence(self) -> DeviceError:
        if any(sign in self._recent for sign in _REPL_SIGNS):
            return DeviceError(
                f"{self.name} is at a bare MicroPython REPL, so picodlp is not running on it. "
                "Reset the board, or run `picodlp deploy --board FILE`.",
                "repl",
            )
        return DeviceError(
            f"{self.name} does not answer. It may be another device, or have no firmware yet. "
            "Check the port, or run `picodlp deploy --board FILE`.",
            "silent",
        )

    @contextmanager
    def _unplugging(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            raise self.silence() from error
        except OSError as error:
            raise DeviceError(
                f"{self.name} has gone: its cable was unplugged, or the board reset. The firmware "
                "protects the projector by itself. Plug it in and connect again."
            ) from error


def open_port(port: str) -> serial.Serial:
    return in_turn(lambda: _open_now(port), "device-busy")


def _open_now(port: str) -> serial.Serial:
    try:
        return serial.Serial(port, BAUD, timeout=_POLL_S, write_timeout=2, exclusive=True)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
            reason = "is in use by another program, such as mpremote or picodlp serve. Close that."
            raise DeviceError(f"{port} {reason}", "device-busy") from error
        if number == errno.EACCES:
            reason = (
                "cannot be opened, because you lack the permission. "
                "Run `sudo usermod -aG dialout $USER`, and log in again."
            )
        elif number == errno.ENOENT or "FileNotFoundError" in str(error):
            reason = (
                "does not exist. Check that the cable is plugged in. If you meant a server, "
                "write unix:PATH. If you meant a board's name or file, give it with --board."
            )
        else:
            reason = f"is not a serial port ({error}). If it is a server's socket, write unix:PATH."
        raise DeviceError(f"{port} {reason}") from error


def find_picos() -> list[str]:
    ports = list_ports.comports()
    return sorted(
        port.device for port in ports if (port.vid, port.pid) == (_RASPBERRY_PI, _MICROPYTHON)
    )


def the_only_pico() -> str:
    ports = find_picos()
    if len(ports) > 1:
        raise DeviceError(f"There are Picos at {' and '.join(ports)}. Choose one with --connect.")
    if not ports:
        raise DeviceError(
            "No Pico with MicroPython is plugged in. Check the cable, or name it with --connect."
        )
    return ports[0]
