"""MicroPython has no `typing`, so a firmware that loaded what only mypy needs would not start."""

import sys

import pytest

from workbench import Workbench

PARKED_BY_COMMAND = "dlpdlcr2000evm", ("# proj_on =", "proj_on =")


@pytest.mark.parametrize("board", [["bench-rails"], ["dlpdlcr230npevm"], PARKED_BY_COMMAND])
def test_what_is_imported_for_mypy_is_not_imported_on_a_board(board):
    Workbench(*board)
    firmware = [module for name, module in sys.modules.items() if "picodlp_firmware." in name]
    assert firmware
    assert [module for module in firmware if getattr(module, "TYPE_CHECKING", False)] == []
