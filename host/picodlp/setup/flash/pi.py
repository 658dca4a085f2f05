"""The Raspberry Pi under a DLPDLCR230NPEVM: its pins, its I2C bus and flashrom.

The pins are set with `pinctrl`, which writes the GPIO registers as TI's scripts do. gpiod cannot
give a pin to the SPI port, and it may let go of a pin if this process is killed during a write.
"""

import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from typing import Protocol

from picodlp_boards.config import firmware_config
from picodlp_boards.errors import DeviceError
from picodlp_boards.schema import Board
from picodlp_hal.ports import I2c

from .shield import SIGNALS

_PACKAGES = {"flashrom": "flashrom", "pinctrl": "raspi-utils"}
_PINCTRL_WORDS = {
    "input": "ip pn", "output": "op pn", "high": "op pn dh", "low": "op pn dl", "spi": "a0 pn",
}  # fmt: skip
_PIN_LINE = re.compile(r"^ *(\d+): +(\S+) .*\| +(\S+)", re.MULTILINE)
_TICK_S = 0.25  # ours


class Pi(Protocol):
    """What TI's procedure asks of the Pi. The simulator has one too."""

    def set_pins(self, first: int, last: int, state: str) -> None:
        """`state` is input, output, high, low or spi."""

    def set_drive_strength(self, setting: int) -> bool:
        """Returns whether it could."""

    def wait(self, seconds: float) -> None: ...

    def i2c(self) -> I2c: ...

    def flashrom(self, args: list[str], tick: Callable[[float], None]) -> tuple[int, str]:
        """Its exit status and output. Meanwhile `tick` is given the seconds that have passed."""


class RealPi:
    def __init__(self, board: Board, lock: int) -> None:
        self._config = firmware_config(board)
        self._lock = lock
        self._programs = {name: _require_program(name) for name in _PACKAGES}
        self._bus: I2c | None = None

    def read_pins(self) -> dict[int, tuple[str, str]]:
        """The function and the level of each of the header's pins, in pinctrl's words."""
        text = self._pinctrl("get", "0-27")
        pins = {int(pin): (function, level) for pin, function, level in _PIN_LINE.findall(text)}
        if sorted(pins) != list(range(28)):
            raise DeviceError(
                f"pinctrl's list of pins is not as expected ({text[:80]!r}), so picodlp cannot "
                "tell that the video is off. Please report this message."
            )
        return pins

    def set_pins(self, first: int, last: int, state: str) -> None:
        pins = f"{first}-{last}" if last > first else str(first)
        self._pinctrl("set", pins, *_PINCTRL_WORDS[state].split())

    def set_drive_strength(self, setting: int) -> bool:
        """pinctrl cannot. TI uses WiringPi's `gpio`, which Raspberry Pi OS no longer has."""
        gpio = _find_program("gpio")
        return gpio is not None and not self._run([gpio, "drive", "0", str(setting)])[0]

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    def i2c(self) -> I2c:
        from picodlp_hal.backends.linux import Linux

        self._bus = self._bus or Linux(self._config["gpio_chip"]).i2c(self._config["i2c"])
        return self._bus

    def flashrom(self, args: list[str], tick: Callable[[float], None]) -> tuple[int, str]:
        return self._run([self._programs["flashrom"], *args], tick)

    def _pinctrl(self, *args: str) -> str:
        status, text = self._run([self._programs["pinctrl"], *args])
        if status:
            raise DeviceError(
                f"`pinctrl {' '.join(args)}` failed: {text.strip()[:200]}. It needs the group "
                "gpio: run `sudo usermod -aG gpio $USER`, and log in again."
            )
        return text

    def _run(
        self, command: list[str], tick: Callable[[float], None] = lambda _: None
    ) -> tuple[int, str]:
        """Run a program to its end, however long that takes and whatever happens to us.

        It has no terminal, and inherits the signals as blocked. Its output goes to a file, since a
        pipe would kill it if we died. It also inherits the lock on the board.
        """
        try:
            with tempfile.TemporaryFile() as log:
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
                try:
                    process = subprocess.Popen(
                        command,
                        stdin=subprocess.DEVNULL,
                        stdout=log,
                        stderr=log,
                        pass_fds=[self._lock],
                        start_new_session=True,
                    )
                finally:
                    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                _await(process, tick)
                log.seek(0)
                return process.returncode, log.read().decode(errors="replace")
        except OSError as error:
            raise DeviceError(f"Cannot run {command[0]}: {error.strerror}.") from error


def _await(process: "subprocess.Popen[bytes]", tick: Callable[[float], None]) -> None:
    began = time.monotonic()
    try:
        while process.returncode is None:
            try:
                process.wait(_TICK_S)
            except subprocess.TimeoutExpired:
                tick(time.monotonic() - began)
    finally:
        process.wait()  # the pins must not change while it runs


def _require_program(name: str) -> str:
    if path := _find_program(name):
        return path
    raise DeviceError(f"{name} is not installed. Run `sudo apt install {_PACKAGES[name]}`.")


def _find_program(name: str) -> str | None:
    # Debian puts flashrom in /usr/sbin, which is not on every user's PATH.
    return shutil.which(name) or shutil.which(name, path="/usr/sbin")
