"""The ports on a Raspberry Pi Pico or Pico 2, under MicroPython."""

import time

import machine
import micropython

from ..errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..ports import Config

_I2C_HZ = 100_000  # the DLPC34xx's top speed; MicroPython's default is four times that
_I2C_TIMEOUT_US = 50_000
_ETIMEDOUT = 110


class Pin:
    def __init__(self, number: int) -> None:
        self._pin = machine.Pin(number)  # with no mode, this leaves the pin as it is
        self._is_output = False

    def read(self) -> bool:
        return bool(self._pin.value())

    def drive(self, high: bool) -> None:
        if self._is_output:
            self._pin.value(high)  # the power-fail interrupt's path, which needs the least stack
        else:
            self._pin.init(machine.Pin.OUT, value=high)  # sets the level before it drives
            self._is_output = True

    def release(self) -> None:
        self._is_output = False
        self._pin.init(machine.Pin.IN)

    def on_falling(self, handler: "Callable[[], None]") -> None:
        self.release()
        # A soft handler would wait for an I2C transfer or a collection to end.
        self._pin.irq(lambda _: handler(), machine.Pin.IRQ_FALLING, hard=True)


class I2c:
    def __init__(self, sda: int, scl: int) -> None:
        self._sda, self._scl = sda, scl
        self._recover()

    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        # `readfrom_mem` and its kin hide a NAK of a data byte, and leave old data in the buffer.
        reply, stage = bytearray(read_length), "writing"
        try:
            if data and self._i2c.writeto(address, data) != len(data):
                raise OSError(0)
            stage = "reading"
            if read_length:
                self._i2c.readfrom_into(address, reply)
        except OSError as error:
            where = f"I2C on GPIO {self._sda} and {self._scl}, address 0x{address:02X}, {stage}"
            if error.args[0] != _ETIMEDOUT:
                raise BusError("bus-nak", where + ": no acknowledge") from None
            self._recover()
            raise BusError("bus-stuck", where + ": the bus is stuck") from None
        return bytes(reply)

    def _recover(self) -> None:
        """Clock out a chip that is holding SDA, send a STOP, and reset the I2C block."""
        scl = machine.Pin(self._scl, machine.Pin.OPEN_DRAIN, value=1)
        sda = machine.Pin(self._sda, machine.Pin.OPEN_DRAIN, value=1)
        if not sda.value():
            for pin, level in [(scl, 0), (scl, 1)] * 9 + [(scl, 0), (sda, 0), (scl, 1), (sda, 1)]:
                pin.value(level)
                time.sleep_us(5)  # type: ignore[attr-defined]
        block = self._sda // 2 % 2
        self._i2c = machine.I2C(block, sda=sda, scl=scl, freq=_I2C_HZ, timeout=_I2C_TIMEOUT_US)


class Spi:
    def __init__(self, config: "Config") -> None:
        self._select = machine.Pin(config["cs"], machine.Pin.OUT, value=1)
        pins = {name: machine.Pin(config[name]) for name in ("sck", "mosi", "miso")}
        self._spi = machine.SPI(config["sck"] // 8 % 2, 1_000_000, polarity=0, phase=0, **pins)

    def exchange(self, data: bytes) -> bytes:
        reply = bytearray(len(data))
        self.exchange_into(data, reply)
        return bytes(reply)

    def exchange_into(self, data: bytes, reply: bytearray) -> None:
        self._select.value(0)
        self._spi.write_readinto(data, reply)
        self._select.value(1)


class Pico:
    keeps_pins_driven = True  # through an exception and a soft reset; not through a hard one

    def __init__(self) -> None:
        self.ticks_us: Callable[[], int] = time.ticks_us  # type: ignore[attr-defined]

    def pin(self, number: int) -> Pin:
        return Pin(number)

    def i2c(self, config: "Config") -> I2c:
        return I2c(config["sda"], config["scl"])

    def spi(self, config: "Config") -> Spi:
        return Spi(config)

    def uart(self, config: "Config") -> "Any":
        raise Failure("no-device", "the UART relay is driven from Linux only")

    def start_watchdog(self, timeout_ms: int) -> "Callable[[], None]":
        """Returns the function that feeds the watchdog. Only a hard reset stops it."""
        return machine.WDT(timeout=timeout_ms).feed  # type: ignore[no-any-return]

    def reset(self) -> None:
        machine.reset()

    def has_reset_itself(self) -> bool:
        """Whether the watchdog or `reset`, which works through it, caused this start."""
        return bool(machine.reset_cause() == machine.WDT_RESET)

    def allow_ctrl_c(self) -> None:
        micropython.kbd_intr(3)
