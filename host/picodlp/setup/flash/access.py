"""The first guard: the board and this machine must be fit for flash access over SPI."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from picodlp_boards.config import firmware_config
from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.files import load_board
from picodlp_boards.schema import Board
from picodlp_boards.validate import DPI_PINS
from picodlp_hal.errors import Failure

from ...projector.connecting import named_board
from ..doctor import machine
from ..doctor.boot_file import MODELS
from ..evm_wiring import EVM_NAME, VIDEO_ENABLE, is_evm
from .pi import Pi, RealPi

SPI_DEVICE = Path("/dev/spidev0.0")

_DPI_FUNCTION = "a2"  # in pinctrl's words
_BOOT_ADVICE = (
    "In config.txt, turn the video output off and add dtparam=spi=on, and then reboot. "
    "`picodlp doctor` lists the lines to change."
)


def load_evm(name: str | None, sim: bool, writes: bool) -> Board:
    name = named_board(name, EVM_NAME if sim else "")
    if not name:
        raise InputError(f"Say which board this is: give --board {EVM_NAME}.")
    board = load_board(name)
    if is_evm(board):
        return board
    if not writes:
        raise InputError(
            "--chip is for the DLPDLCR230NPEVM, whose flash chips are wired to the Pi. Drop it to "
            f"read the flash of {board.name} through its controller.",
            "unsupported",
        )
    raise InputError(
        "picodlp writes flash only on the DLPDLCR230NPEVM, where a failed write can be repeated. "
        f"On {board.name} it would have to go through the {board.controller.part}, and a write "
        "that fails there can leave a board that no longer boots or answers. For updates, TI "
        "provides a GUI for its evaluation boards, and firmware through its DLP Pico Firmware "
        "Selector. A board that does not boot needs an SPI flash programmer.",
        "unsupported",
    )


@contextmanager
def hold_pi(board: Board, sim: bool) -> Iterator[Pi]:
    """This machine or a simulated one. Meanwhile no other picodlp gets the board."""
    if sim:
        from picodlp_tools.sim.flash_pi import SimulatedPi

        yield SimulatedPi(board)
        return
    _require_old_pi()
    from ...links.child_main import claim  # only Linux can import this

    try:
        lock = claim(firmware_config(board))
    except Failure as failure:
        raise DeviceError(
            f"{failure.detail}, which may be driving the pins. Stop it, and try again.",
            failure.name,
        ) from None
    with lock:
        pi = RealPi(board, lock.fileno())
        _require_no_video(pi.read_pins())
        _require_spi()
        yield pi


def _require_old_pi() -> None:
    model = machine.this_model()
    if model not in MODELS or "pi5" in MODELS[model or ""]:
        raise DeviceError(
            f"This machine is {f'a {model}' if model else 'not a Raspberry Pi'}. TI's method is "
            "for the Pi that the board is plugged into, and only for a Pi 4 or earlier.",
            "wrong-machine",
        )


def _require_no_video(pins: dict[int, tuple[str, str]]) -> None:
    """TI warns that the video buffers can damage the flash chips if they are on during access."""
    if any(pins[pin][0] == _DPI_FUNCTION for pin in DPI_PINS):
        raise DeviceError(
            f"The video port (DPI) has GPIO 0 to 21, which the flash also needs. {_BOOT_ADVICE}",
            "video-on",
        )
    if pins[VIDEO_ENABLE][1] != "lo":
        raise DeviceError(
            f"GPIO {VIDEO_ENABLE} is high, so the board's video buffers are on, which can damage "
            f"the flash. Run `pinctrl set {VIDEO_ENABLE} ip pd`, and try again.",
            "video-on",
        )


def _require_spi() -> None:
    if not SPI_DEVICE.exists():
        raise DeviceError(f"{SPI_DEVICE} does not exist. {_BOOT_ADVICE}", "no-device")
    if not os.access(SPI_DEVICE, os.R_OK | os.W_OK):
        raise DeviceError(
            f"{SPI_DEVICE} is closed to you. Run `sudo usermod -aG spi $USER`, and log in again.",
            "no-permission",
        )
