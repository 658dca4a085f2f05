"""Puts the firmware on a Pico, or in a folder."""

import importlib.metadata
import importlib.util
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import picodlp_firmware
import picodlp_hal
from picodlp_boards.config import firmware_config
from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.schema import Board
from picodlp_boards.text import writing
from picodlp_firmware import link
from picodlp_hal.tables import DIRECT, FPGA, LIGHT_CONTROL

from ..links.calls import Fields, Link, greet
from ..links.serial_port import SerialWire, open_port

_PACKAGES = (picodlp_firmware, picodlp_hal)
# The folders and modules of which a Pico gets only what its board needs.
_BY_BOARD = (
    "backends",
    "controllers",
    "tables",
    "power",
    "bridge",
    "packets",
    "ports",
    "registers",
    "relay",
)
_FAMILIES = {
    DIRECT: {"dlpc34xx", "direct"},
    LIGHT_CONTROL: {"dlpc34xx", "direct", "light_control"},
    FPGA: {"dlpc34xx", "fpga"},
    ("DLPC2607",): {"dlpc2607", "registers", "park_first"},
    ("DLPC8445V",): {"dlpc8445", "packets"},
}
_CONFIG = "picodlp_board.json"
_MAINTENANCE_MARK = "picodlp_maintenance"  # the firmware's: it makes one start end in the REPL
_RESET_S, _RETURN_S, _COPY_S = 1.0, 15, 300  # ours
# It runs on the board. `main.py` goes first, so that whatever is left, nothing can switch on.
# The mark is still there if an earlier deploy interrupted `main.py` before that could remove it.
_CLEAR = f"""
import os
def remove(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    for name in os.listdir(path) if is_folder else ():
        remove(path + '/' + name)
    (os.rmdir if is_folder else os.remove)(path)
for path in ('main.py', 'boot.py', '{_MAINTENANCE_MARK}'):
    remove(path)
for name in ('{_CONFIG}', 'picodlp_firmware', 'picodlp_hal'):
    remove('lib/' + name)
if 'lib' not in os.listdir():
    os.mkdir('lib')
"""


def write_bundle(board: Board, folder: Path) -> list[Path]:
    """Write `boot.py`, `main.py` and `lib/` into the folder. Returns the files."""
    if board.platform != "pico":
        raise InputError(
            f'{board.name} is for platform "{board.platform}", which needs no deploy. For a Pico, '
            "start from `picodlp boards new ref-dlp3010-pico my-board.toml`."
        )
    _require("mpy_cross")
    main = folder / "main.py"
    with writing(folder):
        if main.exists() and b"picodlp" not in main.read_bytes():
            raise InputError(
                f"{main} is another program's, and would be lost. Give another folder."
            )
        main.unlink(missing_ok=True)
        for package in _PACKAGES:
            if (old_package := folder / "lib" / package.__name__).exists():
                shutil.rmtree(old_package)
        files = [_compile(source, name, folder / "lib") for source, name in _modules(board)]
        files.append(folder / "lib" / _CONFIG)
        files[-1].write_bytes(link.seal(firmware_config(board)) + b"\n")
        files += [
            Path(shutil.copyfile(shipped(name), folder / name)) for name in ("boot.py", "main.py")
        ]
    return files


def deploy(board: Board, port: str, say: Callable[[str], None]) -> Fields:
    """Returns the new firmware's `hello`."""
    _require("mpremote")
    with TemporaryDirectory() as name:
        say("Compiling")
        write_bundle(board, Path(name))
        if _park(port):
            say("Parked; waiting for the board to restart")
            _await_port(port)
        say("Copying")
        lib = [f"lib/{each.name}" for each in Path(name, "lib").iterdir()]
        steps = ["exec", _CLEAR, "+", "cp", "-r", *lib, ":lib", "+", "cp", "boot.py", ":boot.py"]
        steps += ["+", "cp", "main.py", ":main.py", "+", "reset"]
        failure = _run(["mpremote", "connect", f"port:{port}", *steps], name)
    if failure:
        raise DeviceError(
            f"Copying to {port} failed: {failure}. The board stays off. Check that it runs "
            "MicroPython 1.23 or later, and deploy again."
        )
    _await_port(port)
    new, hello = greet(SerialWire(port))
    new.wire.close()
    return hello


def shipped(name: str) -> Path:
    """A file that is installed with picodlp, but not imported."""
    files = importlib.metadata.files("picodlp") or []
    found = next(file for file in files if file.parts[-3:] == ("share", "picodlp", name))
    return Path(found.locate()).resolve()


def _modules(board: Board) -> Iterator[tuple[Path, Path]]:
    part, kind = board.controller.part, firmware_config(board)["power"]["kind"]
    family = next(modules for parts, modules in _FAMILIES.items() if part in parts)
    power = {kind} if kind == "external" else {kind, "switched", "meter"}
    power |= {"order_watch"} if kind == "pmic" else set()
    wanted = {"__init__", "base", "checked", "pico", "pico_usb"} | family | power
    for package in _PACKAGES:
        root = Path(package.__path__[0])
        for source in sorted(root.rglob("*.py")):
            optional = source.parent.name in _BY_BOARD or source.stem in _BY_BOARD
            if source.stem in wanted or not optional:
                yield source, source.relative_to(root.parent)


def _compile(source: Path, name: Path, lib: Path) -> Path:
    target = (lib / name).with_suffix(".mpy")
    target.parent.mkdir(parents=True, exist_ok=True)
    options = ["-s", "/".join(name.parts[1:]), "-o", str(target.resolve())]
    if failure := _run(["mpy_cross", *options, str(source)]):
        raise DeviceError(f"mpy-cross failed on {name}: {failure}. Reinstall picodlp[pico].")
    return target


def _park(port: str) -> bool:
    """Returns whether there was a firmware, which is now restarting into the REPL."""
    wire = SerialWire(port)
    try:
        running = Link(wire)
        try:
            running.call("hello", timeout_s=wire.hello_s)
        except DeviceError as error:
            if error.name in ("repl", "silent"):
                return False
            if not error.name:
                raise
        else:
            # A wrong board file can make this fail. `maintenance` refuses if rails are still up.
            with suppress(DeviceError):
                running.await_first_look()
                running.turn_off()
        running.call("maintenance")
        return True
    finally:
        wire.close()


def _await_port(port: str) -> None:
    """A reset takes the USB device away for a while."""
    time.sleep(_RESET_S)
    give_up = time.monotonic() + _RETURN_S
    while True:
        try:
            return open_port(port).close()
        except DeviceError:
            if time.monotonic() > give_up:
                raise
            time.sleep(0.2)


def _run(command: list[str], folder: str | None = None) -> str | None:
    """Run one of MicroPython's tools. If it fails, returns the last line that it printed."""
    try:
        done = subprocess.run(
            [sys.executable, "-m", *command],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COPY_S,
        )
    except subprocess.TimeoutExpired:
        return f"it had not finished after {_COPY_S} s"
    if not done.returncode:
        return None
    return (done.stderr.strip() or done.stdout.strip() or "no message").splitlines()[-1].rstrip(".")


def _require(module: str) -> None:
    if not importlib.util.find_spec(module):
        raise InputError(
            f"Deploying needs {module}, which is missing. Install picodlp with its extra for the "
            "Pico, picodlp[pico]."
        )
