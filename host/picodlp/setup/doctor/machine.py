"""The checks that need the live machine."""

import platform
import re
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import msgspec

from picodlp_boards.errors import Error
from picodlp_boards.files import board_path
from picodlp_boards.schema import Board, Pin, Usb
from picodlp_boards.validate import spi_ports
from picodlp_hal.backends.i2c_adapters import adapter_named
from picodlp_hal.errors import Failure

from ...links.unix import to_local_server
from ...projector.connecting import connect
from ..board_doubts import doubts
from . import Finding, error, note, ok, warning
from .access import REBOOT, check_access, how_to_join
from .boot_checks import check_boot_file
from .display import check_display
from .identity import check_family
from .usb_bridge import check_bridge

MODEL_FILE = Path("/proc/device-tree/model")
BOOT_FILES = (Path("/boot/firmware/config.txt"), Path("/boot/config.txt"))
_LIBRARIES = ("picodlp", "av", "numpy", "pillow", "gpiod", "smbus2", "spidev", "pyserial", "pyusb")
_MODELS = (
    (r"Compute Module (\d\w?)", r"cm\1"),
    (r"Zero 2", "pi02"),
    (r"Zero W", "pi0w"),
    (r"Zero", "pi0"),
    (r"Pi 3 Model . Plus", "pi3+"),
    (r"Pi (400|500|[2-5])\b", r"pi\1"),
    (r"Raspberry Pi Model", "pi1"),
)


def versions() -> dict[str, str | None]:
    system = {
        "python": platform.python_version(),
        "system": platform.platform(),
        "machine": _model_name(),
    }
    return {name: _version_of(name) for name in _LIBRARIES} | system


def this_model() -> str | None:
    name = _model_name() or ""
    found = ((re.search(pattern, name), model) for pattern, model in _MODELS)
    return next((match.expand(model).lower() for match, model in found if match), None)


def check_machine(board: Board, name: str, model: str | None) -> Iterator[Finding]:
    for doubt in doubts(board):
        yield warning("board-file", doubt, f"Mend that in {name}.")
    if board.platform == "pico":
        yield _controller(board, name)
        return
    if board.platform == "usb":
        bridge = [] if _has_server() else [check_bridge(board.usb or Usb())]  # a server holds it
        yield from bridge
        if not _has_error(bridge):
            yield _controller(board, name)
        yield from check_display(board)
        return
    if sys.platform != "linux":
        fix = "Run this on its Pi, or give --config."
        yield error("system", f"{board.name} is driven from Linux.", fix)
        return
    boot_file = next((path for path in BOOT_FILES if path.exists()), None)
    if model and boot_file:
        yield from check_boot_file(boot_file, model, board)
    else:
        message = "This is not a Raspberry Pi with a config.txt, so that was not checked."
        yield warning("boot-file", message, "picodlp doctor --config FILE --model pi4")
    buses = list(_buses(board))
    if board.runs_by_itself and not (_has_error(buses) or _has_server()):
        buses += check_family(board)
    yield from buses
    if not _has_error(buses):
        yield _controller(board, name)
    yield from check_display(board)
    if not board.runs_by_itself:
        yield _persistence(board)


def _version_of(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _has_error(findings: list[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def _has_server() -> bool:
    try:
        server = to_local_server()
    except Error:  # it is another user's, as `_controller` will report
        return True
    if server:
        server.close()
    return server is not None


def _model_name() -> str | None:
    return MODEL_FILE.read_text(errors="replace").strip("\0\n") if MODEL_FILE.exists() else None


def _buses(board: Board) -> Iterator[Finding]:
    from picodlp_hal.backends import linux

    yield from dict.fromkeys(_gpio(board, key, pin) for key, pin in board.pins.by_key())
    if board.i2c:
        try:
            path = linux.find_i2c_bus(board.i2c.adapter)
        except Failure as failure:
            fix = f"echo i2c-dev | sudo tee /etc/modules-load.d/i2c-dev.conf\n{REBOOT}"
            yield error("i2c", f"{failure.detail}.", fix)
        else:
            yield check_access("i2c", path)
            adapter = adapter_named(linux.name_of_i2c_bus(path))
            if adapter and not adapter_named(board.i2c.adapter):  # or `doubts` has said it
                message = f"{path} is the USB adapter {adapter.chip}. {adapter.limits}"
                yield warning("i2c", message, adapter.advice)
    if board.relay:
        yield check_access("uart", board.relay.port)
    for _, spi in spi_ports(board):
        yield check_access("spi", spi.device or "")


def _gpio(board: Board, key: str, pin: Pin) -> Finding:
    """The pins of one chip give the same finding."""
    from picodlp_hal.backends import linux

    try:
        return check_access("gpio", linux.find_line(msgspec.to_builtins(pin), board.pins.chip)[0])
    except Failure as failure:
        fix = f'Give {key} as a name that `gpioinfo` shows, or as {{ chip = "...", offset = N }}.'
        if isinstance(pin, int):
            fix = "Set pins.chip in the board file to your chip's label."
        fix = how_to_join("gpio") if failure.name == "no-permission" else fix
        return error("gpio", f"{failure.detail}.", fix)


def _controller(board: Board, name: str) -> Finding:
    unasked = note("controller", "The controller is off, so it was not asked.", "picodlp on")
    try:
        if board.platform == "linux" and not (board.runs_by_itself or _has_server()):
            return unasked  # starting a firmware would drive the board's pins
        with connect(board=board_path(name)) as projector:
            status = projector.status()
    except Error as failure:
        return error("controller", str(failure), "Mend that, and run this again.")
    for problem in (status.fault, *status.warnings):
        if problem and problem.name not in ("warm", "not-parked"):
            fix = "Power the board, wait 5 s for it to boot, and check its cable and --board."
            return error("controller", f"{problem.name}: {problem.detail}.", fix)
    if not status.identity:
        return unasked
    answer = f"A {status.controller} answers at 0x{board.controller.address:02X}"
    return ok("controller", f"{answer}, with firmware {status.identity['firmware']}.")


def _persistence(board: Board) -> Finding:
    from picodlp_hal.backends.linux import pins_persist

    check = "pin-persistence"
    if pins_persist():
        message = "This kernel keeps pins driven when their program is killed, so PROJ_ON stays up."
        fix = "Run the server under picodlp@.service, which takes the board down after a kill."
        return note(check, message, fix)
    if board.power.kind == "discrete" and not board.power.falls_in_order:
        message = "This kernel may drop every pin at once, so discrete rails will not start."
        return error(check, message, "Remove dtparam=strict_gpiod from config.txt, and reboot.")
    return ok(check, "Pins fall when their program is killed, which parks this board.")
