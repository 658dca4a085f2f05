"""Works out which projector is meant, and opens the way to it."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from picodlp_boards.errors import DeviceError, InputError

from ..links import unix
from ..links.calls import SERVER_FULL, Fields, Link, greet
from ..links.wire import Wire, in_turn
from .projector import Projector

if TYPE_CHECKING:
    from picodlp_boards.schema import Board

BoardName = str | os.PathLike[str]

SIM_BOARD = "ref-dlp3010"


def connect(
    target: str | None = None,
    *,
    board: BoardName | None = None,
    sim: bool = False,
    display: str | None = None,
) -> Projector:
    """Open a connection, and return its `Projector`. This changes nothing on the board.

    With no target, it uses a server on this machine, unless that server has another board than the
    one you named. Failing that, it drives the board from this machine, or through the only Pico
    that is plugged in.

    Args:
        target: A serial port, or `unix:PATH` for a server's socket. The default is the environment
            variable `PICODLP_CONNECT`.
        board: A shipped board's name, or the path of a board file. The default is the environment
            variable `PICODLP_BOARD`.
        sim: If true, run a new simulator in this process, and use no hardware. It simulates
            `ref-dlp3010` if no board is named.
        display: Where frames are drawn: `kms`, `kms:CONNECTOR`, `window`, `window:N`, `fbdev`,
            `fbdev:PATH` or `null`. The default comes from the board file.
    """
    if not sim:
        return Projector(*open_link(target, board), display)
    from picodlp_tools.sim.simulator import Simulator

    from ..links.memory import MemoryWire

    simulator = Simulator(board_to_simulate(target, board))
    return Projector(*greet(MemoryWire(simulator)), display, simulator)


def named_board(board: BoardName | None, default: str = "") -> str:
    """The board that was given, or else the environment's, or else this default."""
    return os.fspath(board or os.environ.get("PICODLP_BOARD") or default)


def board_to_simulate(target: str | None, board: BoardName | None) -> "Board":
    if target:
        raise InputError(
            f"The simulator needs no target. If {target} is a board, give it as board=."
        )
    return _load(named_board(board, SIM_BOARD))


def open_link(
    target: str | None, board: BoardName | None, serving: bool = False
) -> tuple[Link, Fields]:
    """A link to real hardware or to a server, and its answer to `hello`."""
    return in_turn(lambda: _open_link_now(target, board, serving), SERVER_FULL)


def _open_link_now(
    target: str | None, board: BoardName | None, serving: bool
) -> tuple[Link, Fields]:
    if not serving:
        target = target or os.environ.get("PICODLP_CONNECT")
    if target:
        link, hello = greet(_to_target(os.fspath(target)))
        if board and not _is_board(hello, board, link):
            link.wire.close()
            raise InputError(
                f"{target} has the board {hello['board']}, not {board}. Leave out --board."
            )
        return link, hello
    board = named_board(board)
    if not serving and (server := unix.to_local_server()):
        link, hello = greet(server)
        if not board or _is_board(hello, board, link):
            return link, hello
        server.close()
    return greet(_to_hardware(board, serving))


def require_own_copy(board: "Board") -> None:
    if board.template:
        raise InputError(
            f"{board.name} is a template: its pins and LED range are only examples. Run it with "
            f"--sim, or make your own copy with `picodlp boards new {board.name} my-board.toml`."
        )


def _to_target(target: str) -> Wire:
    if target.startswith("unix:"):
        return unix.to_server(target.removeprefix("unix:"))
    from ..links.serial_port import SerialWire

    return SerialWire(target)


def _to_hardware(name: BoardName | None, serving: bool) -> Wire:
    from picodlp_boards.config import firmware_config

    from ..links import serial_port
    from ..links.child import ChildWire

    if not name and not serial_port.find_picos():
        raise InputError(
            "No projector was named, and no server or Pico was found. Give --board NAME (see "
            "`picodlp boards`), --connect PORT or --sim."
        )
    board = _load(name) if name else None
    if board:
        require_own_copy(board)
    if not board or board.platform == "pico":
        return serial_port.SerialWire(serial_port.the_only_pico())
    if board.platform == "usb" and sys.platform == "win32":
        from ..links.thread import ThreadWire

        return ThreadWire(firmware_config(board))
    if board.platform == "linux" and sys.platform != "linux":
        raise DeviceError(f"{board.name} is driven from Linux. Use --sim, or run this on its Pi.")
    return ChildWire(firmware_config(board), ends_off=serving)


def _is_board(hello: Fields, board: BoardName, link: Link) -> bool:
    try:
        return bool(
            Path(board).stem.lower() == hello["board"].lower()
            or _load(board).name == hello["board"]
        )
    except InputError:
        link.wire.close()
        raise


def _load(board: BoardName) -> "Board":
    from picodlp_boards.files import load_board  # not for a client of a server, which starts fast

    return load_board(board)
