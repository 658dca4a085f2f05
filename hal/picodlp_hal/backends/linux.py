"""The ports on a Linux board: gpiod 2, smbus2, spidev and pyserial."""

import errno
import fcntl
import os
import re
import select
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import gpiod
import serial
import smbus2
from gpiod.line import Direction, Edge, Value

from ..errors import BusError, Failure, invalid
from .i2c_adapters import adapter_named

_HEADER_CHIPS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")
_I2C_SLAVE = 0x0703
_UART_TIMEOUT_S = 0.5  # ours: the longest frame takes 0.15 s at the slowest rate
_OPEN_FAILURES = {
    errno.ENOENT: "no-device",
    errno.EACCES: "no-permission",
    errno.EPERM: "no-permission",
    errno.EBUSY: "device-busy",
    errno.EAGAIN: "device-busy",
}
_BUS_FAILURES = {
    errno.EREMOTEIO: ("bus-nak", "no acknowledge"),
    errno.ENXIO: ("bus-nak", "no acknowledge"),
    errno.ETIMEDOUT: ("bus-stuck", "the bus is stuck"),
}

# A pin is an offset on the board's usual chip, a line's name, or a `chip` and an `offset`.
Line = int | str | dict[str, Any]

DEV = Path("/dev")
SYS = Path("/sys")


@contextmanager
def _opening(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        name = _OPEN_FAILURES.get(error.errno or 0, "no-device")
        raise Failure(name, f"{what}: {reason}") from error


@contextmanager
def _transferring(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name, reason = _BUS_FAILURES.get(error.errno or 0, ("bus-error", str(error)))
        raise BusError(name, f"{what}: {reason}") from error


def pins_persist() -> bool:
    """Whether the kernel promises to keep an output driven once its process has died."""
    switches = SYS.glob("module/pinctrl_*/parameters/persist_gpio_outputs")
    return {switch.read_text().strip() for switch in switches} == {"Y"}


def _gpio_chips() -> list[Path]:
    """Each once: a Pi 5 has a second name for its header's chip."""
    return sorted({path.resolve() for path in DEV.glob("gpiochip*")})


@contextmanager
def _looking_into(path: Path) -> Iterator[gpiod.Chip]:
    with _opening(f"opening {path} (group gpio)"), gpiod.Chip(str(path)) as chip:
        yield chip


def find_gpio_chip(label: str | None) -> str:
    """Best by its label, since a name such as gpiochip1 can move between kernels."""
    if label and re.fullmatch(r"(/dev/)?gpiochip\d+", label) and (DEV / Path(label).name).exists():
        return str(DEV / Path(label).name)
    wanted, seen = (label,) if label else _HEADER_CHIPS, []
    for path in _gpio_chips():
        with _looking_into(path) as chip:
            seen.append(chip.get_info().label)
        if seen[-1] in wanted:
            return str(path)
    detail = f"no GPIO chip is labelled {' or '.join(wanted)} (found: {', '.join(seen) or 'none'})"
    raise Failure("no-device", detail)


def find_line(pin: Line, usual_chip: str | None) -> tuple[str, int]:
    """The path of a pin's chip, and its offset there."""
    if isinstance(pin, int):
        return find_gpio_chip(usual_chip), pin
    if isinstance(pin, dict):
        return find_gpio_chip(pin["chip"]), pin["offset"]
    lines: dict[str, list[tuple[str, int]]] = {}
    for path in _gpio_chips():
        with _looking_into(path) as chip:
            for offset in range(chip.get_info().num_lines):
                lines.setdefault(chip.get_line_info(offset).name, []).append((str(path), offset))
    if pin not in lines:
        close = get_close_matches(pin, [name for name in lines if name], 3)
        hint = f"the nearest are {', '.join(map(repr, close))}" if close else "see `gpioinfo`"
        raise Failure("no-line", f"no GPIO line is named {pin!r} ({hint})")
    if len(lines[pin]) > 1:  # a guess could drive the wrong wire
        places = ", ".join(f"offset {offset} of {path}" for path, offset in lines[pin][:4])
        raise Failure("no-line", f"{len(lines[pin])} GPIO lines are named {pin!r} ({places})")
    return lines[pin][0]


def find_i2c_bus(adapter: str) -> str:
    """By its driver's name or its own, since the numbers move between boots."""
    if adapter.startswith("/"):
        return adapter
    seen, matches = [], []
    for bus in sorted(SYS.glob("class/i2c-dev/i2c-*")):
        name = (bus / "name").read_text().strip()
        driver = ((bus / "device").resolve().parent / "driver").resolve().name
        seen.append(f"{bus.name} '{name}'")
        if adapter == driver or adapter in name:
            matches.append(str(DEV / bus.name))
    if len(matches) != 1:
        found = ", ".join(seen) or "none; is the i2c-dev module loaded?"
        raise Failure("no-device", f"{len(matches)} I2C buses match '{adapter}' (found: {found})")
    return matches[0]


def name_of_i2c_bus(path: str) -> str:
    """What its driver calls it, or "" if there is no such bus."""
    name = SYS / "class/i2c-dev" / Path(path).resolve().name / "name"
    return name.read_text().strip() if name.exists() else ""


class Pin:
    def __init__(self, chip_path: str, number: int) -> None:
        self._number = number
        self._what = f"GPIO {number} of {chip_path}"
        self._is_output = False
        self._watcher: threading.Thread | None = None
        with _opening(f"claiming {self._what}"), gpiod.Chip(chip_path) as chip:
            if number >= chip.get_info().num_lines:
                raise Failure("no-device", f"there is no {self._what}")
            if (info := chip.get_line_info(number)).used:
                raise Failure("device-busy", f"{self._what} is held by '{info.consumer}'")
            as_it_is = gpiod.LineSettings(direction=Direction.AS_IS)
            self._line = chip.request_lines({number: as_it_is}, consumer="picodlp")

    def read(self) -> bool:
        with _transferring(self._what):
            return self._line.get_value(self._number) == Value.ACTIVE

    def drive(self, high: bool) -> None:
        value = Value.ACTIVE if high else Value.INACTIVE
        if not self._is_output:
            self._configure(direction=Direction.OUTPUT, output_value=value)
            self._is_output = True
            return
        try:  # not `_transferring`: this is the power-fail path, where µs count
            self._line.set_value(self._number, value)
        except OSError as error:
            raise BusError("bus-error", f"{self._what}: {error}") from error

    def release(self) -> None:
        self._is_output = False
        self._configure(direction=Direction.INPUT)

    def on_falling(self, handler: Callable[[], None]) -> None:
        self._handler = handler
        if self._watcher and self._watcher.is_alive():  # it dies if a handler raises
            return
        # No debounce: the kernel's would delay the edge, and hide a short dip.
        self._configure(direction=Direction.INPUT, edge_detection=Edge.FALLING)
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def _watch(self) -> None:
        edges = select.poll()
        edges.register(self._line.fd, select.POLLIN)
        while edges.poll():
            self._handler()  # first: decoding the event can wait
            self._line.read_edge_events()

    def _configure(self, **settings: Any) -> None:
        with _transferring(self._what):
            self._line.reconfigure_lines({self._number: gpiod.LineSettings(**settings)})


class I2c:
    def __init__(self, adapter: str) -> None:
        self.path = find_i2c_bus(adapter)
        self._adapter = adapter_named(name_of_i2c_bus(self.path))
        self._free_addresses: set[int] = set()
        with _opening(f"opening {self.path} (group i2c)"):
            self._bus = smbus2.SMBus(self.path)

    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        where = f"{self.path}, address 0x{address:02X}"
        if (adapter := self._adapter) and len(data) > adapter.longest_write:
            raise invalid(f"a {adapter.chip} writes at most {adapter.longest_write} bytes at once")
        if address not in self._free_addresses:
            # `i2c_rdwr` would talk straight past a kernel driver that owns the address.
            with _opening(f"{where}, claiming it from kernel drivers"):
                fcntl.ioctl(self._bus.fd or 0, _I2C_SLAVE, address)
            self._free_addresses.add(address)
        # Two calls, so that a STOP comes between them, as in TI's own host code.
        if data:
            with _transferring(f"{where}, writing"):
                self._bus.i2c_rdwr(smbus2.i2c_msg.write(address, data))
        if not read_length:
            return b""
        reply = smbus2.i2c_msg.read(address, read_length)
        with _transferring(f"{where}, reading"):
            self._bus.i2c_rdwr(reply)
        return bytes(reply)

    def close(self) -> None:
        self._bus.close()


class Spi:
    def __init__(self, path: str) -> None:
        try:
            import spidev
        except ImportError as error:
            detail = f"{path} needs spidev: install picodlp with its [spi] extra"
            raise Failure("no-device", detail) from error
        self._path = path
        self._spi = spidev.SpiDev()
        with _opening(f"opening {path} (group spi)"):
            self._spi.open_path(path)
            self._spi.mode, self._spi.max_speed_hz = 0, 1_000_000

    def exchange(self, data: bytes) -> bytes:
        with _transferring(self._path):
            return bytes(self._spi.xfer2(list(data)))


class Uart:
    def __init__(self, port: str, baud: int) -> None:
        with _opening(f"opening {port} (group dialout)"):
            self._serial = serial.Serial(
                port, baud, timeout=_UART_TIMEOUT_S, write_timeout=_UART_TIMEOUT_S, exclusive=True
            )

    def write(self, data: bytes) -> None:
        with _transferring(f"{self._serial.port}, writing"):
            self._serial.read(self._serial.in_waiting)
            self._serial.write(data)

    def read(self, length: int) -> bytes:
        with _transferring(f"{self._serial.port}, reading"):
            return self._serial.read(length)


class Linux:
    def __init__(self, gpio_chip: str | None) -> None:
        self._gpio_chip = gpio_chip
        self.keeps_pins_driven = pins_persist()

    def ticks_us(self) -> int:
        return time.monotonic_ns() // 1000

    def pin(self, number: Line) -> Pin:
        return Pin(*find_line(number, self._gpio_chip))

    def i2c(self, config: dict[str, Any]) -> I2c:
        return I2c(config["adapter"])

    def spi(self, config: dict[str, Any]) -> Spi:
        return Spi(config["device"])

    def uart(self, config: dict[str, Any]) -> Uart:
        return Uart(config["port"], config["baud"])
