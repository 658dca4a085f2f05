"""TI's way to the DLPDLCR230NPEVM's two flash chips, from its Python support code (DLPU103B).

The chips share one SPI port and one chip select. Only GPIO 24, 26 and 27 decide which one answers.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from picodlp_boards.errors import DeviceError
from picodlp_boards.schema import Board
from picodlp_hal.errors import Failure
from picodlp_hal.tables import command_set

from ...links.calls import Fields
from ..evm_wiring import SELECT, STOP_CONTROLLER, STOP_FPGA
from .image import Chip
from .pi import Pi

_DRIVE_STRENGTH = 5
_BOOT_S = 3.3  # a DLPC3436's typical time, with its spread
_BOOT_TRIES = 3  # ours
_CLOSE_CURTAIN = b"\x16\x01"
_RUNNING = {"system_initialized": True, "application": "main_app"}

# Each step is a first pin, a last pin, their state, and the seconds to wait afterwards.
Step = tuple[int, int, str, float]


def _pin(number: int, state: str, wait_s: float = 0) -> Step:
    return number, number, state, wait_s


def _release_all(wait_s: float) -> list[Step]:
    return [_pin(0, "output"), (1, 27, "input", wait_s)]


_SET_UP_SPI = [_pin(8, "output"), (9, 11, "spi", 1)]
_CONNECT = {
    "controller": [_pin(STOP_CONTROLLER, "high", 2), *_SET_UP_SPI, _pin(SELECT, "high", 1)],
    "fpga": [*_SET_UP_SPI, _pin(STOP_FPGA, "high"), _pin(SELECT, "low", 1)],
}
_DISCONNECT = {
    "controller": [_pin(SELECT, "input", 1), *_release_all(5)],
    "fpga": [_pin(STOP_FPGA, "input"), _pin(SELECT, "input", 1)],
}
_RESTART = [_pin(STOP_CONTROLLER, "high", 3), *_release_all(1)]


@contextmanager
def connected(pi: Pi, board: Board, chip: Chip, warnings: list[str]) -> Iterator[None]:
    """Inside this, the chip is on the SPI port. However it ends, the projector is restarted."""
    pi.wait(1)
    if chip == "fpga":  # the controller keeps running, and would show a stopped FPGA's output
        with suppress(Failure):  # a board that needs repair may not answer
            pi.i2c().transfer(board.controller.address, _CLOSE_CURTAIN)
    pi.wait(3)
    try:
        _run(pi, _release_all(1))
        if not pi.set_drive_strength(_DRIVE_STRENGTH):
            warnings.append(
                "The pins kept their usual drive strength, because WiringPi's `gpio` command is "
                "missing or failed. TI raises it, which matters only with long wires."
            )
        pi.wait(1)
        _run(pi, _CONNECT[chip])
        yield
    finally:
        _restore(pi, _DISCONNECT[chip] + _RESTART, warnings)


def identify(pi: Pi, board: Board) -> dict[str, str]:
    """Wait out the boot that follows `connected`, and ask the controller what it is running."""
    for _ in range(_BOOT_TRIES):
        pi.wait(_BOOT_S)
        try:
            status = _read(pi, board, "read_short_status")
            if _RUNNING.items() <= status.items():
                return _versions(pi, board)
            problem = "it has not left its boot code"
        except Failure as failure:
            problem = failure.detail
    raise DeviceError(f"the controller did not start ({problem})", "never-booted")


def _versions(pi: Pi, board: Board) -> dict[str, str]:
    build = _read(pi, board, "read_firmware_build_version")
    return {
        "controller": str(_read(pi, board, "read_controller_device_id")["controller"]).upper(),
        "firmware": "{major}.{minor}.{patch}".format(**build),
        "fpga": f"{_read(pi, board, 'read_fpga_version')['fpga_version']:#010x}",
    }


def _read(pi: Pi, board: Board, name: str) -> Fields:
    commands = command_set(board.controller.part)
    request, size = commands.encode(name, {}), commands.reply_size(name, {})
    return commands.decode(name, pi.i2c().transfer(board.controller.address, request, size), {})


def _run(pi: Pi, steps: list[Step]) -> None:
    for first, last, state, wait_s in steps:
        pi.set_pins(first, last, state)
        if wait_s:
            pi.wait(wait_s)


def _restore(pi: Pi, steps: list[Step], warnings: list[str]) -> None:
    """A step that fails must neither keep the later ones from running nor hide an earlier error."""
    for step in steps:
        try:
            _run(pi, [step])
        except DeviceError as error:
            warnings.append(f"A pin could not be put back, so reboot the Pi. {error}")
