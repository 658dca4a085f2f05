"""Tells a DLPC2607 from a DLPC34xx. They share an address, and each misreads the other's commands.

The DLPC34xx's display size and orientation are LED currents on a DLPC2607, for example. So the
first question is one that changes no setting on either.
"""

from collections.abc import Iterator
from contextlib import closing

from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board, shipped_names
from picodlp_boards.schema import Board
from picodlp_hal.errors import BusError, Failure
from picodlp_hal.ports import I2c
from picodlp_hal.tables.dlpc34xx import CONTROLLERS

from ...links.child_main import claim
from . import Finding, error

_DLPC2607_ID = 0x8A
_DLPC2607_SOURCES = (0, 1, 2, 4)
_RUNNING = 0x81  # in a DLPC34xx's short status: it is initialized, and in its main program
_SILENT = "Power the board, wait 5 s for it to boot, and check its cable and --board."
_SILENT_DLPC2607 = (
    "Give the board its 5 V, and VINTF (P2-3) 3.3 V from the Pi. Keep the I2C wires short.\n"
    "If its LED D3 is dark, PROJ_ON_EXT is low: give that pin as pins.proj_on in a board file."
)


def check_family(board: Board) -> Iterator[Finding]:
    """Give an error unless the controller is of the family that the board file names."""
    from picodlp_hal.backends import linux

    declared, address = board.controller.part, board.controller.address
    if not board.i2c or declared == "DLPC8445V":  # what that one makes of the question is unknown
        return
    try:
        with claim(firmware_config(board)), closing(linux.I2c(board.i2c.adapter)) as bus:
            found = part_at(bus, address)
    except BusError as failure:
        fix = _SILENT_DLPC2607 if declared == "DLPC2607" else _SILENT
        yield error("controller", f"{failure.name}: {failure.detail}.", fix)
    except Failure as failure:
        yield error("controller", f"{failure.detail}.", "Stop what holds it, and run this again.")
    else:
        if (found == "DLPC2607") != (declared == "DLPC2607"):
            what = f"A {found}" if found else "Another chip"
            message = f"{what} answers at 0x{address:02X}, but {board.name} has a {declared}."
            yield error("controller", f"{message} No setting was written.", _right_board(found))


def part_at(bus: I2c, address: int) -> str | None:
    """The controller's name, or None if it is neither kind."""
    if bus.transfer(address, b"\x15\x03", 4)[3] == _DLPC2607_ID:
        source = bus.transfer(address, b"\x15\x0b", 4)[3] & 7
        return "DLPC2607" if source in _DLPC2607_SOURCES else None
    # A DLPC34xx takes that question for a garbled read, and these two clear its error bits.
    status = bus.transfer(address, b"\xd0", 1)[0]
    bus.transfer(address, b"\xd3\x02", 6)
    part = CONTROLLERS[bus.transfer(address, b"\xd4", 1)[0] & 0x0F]
    # A bus that reads zeros would pass for a DLPC3430.
    return part.upper() if isinstance(part, str) and status & _RUNNING == _RUNNING else None


def _right_board(part: str | None) -> str:
    for board in map(load_board, shipped_names()):
        if board.controller.part == part and board.i2c and not board.template:
            return f"picodlp doctor --board {board.name}"
    return "Give the right board with --board. `picodlp boards` lists them."
