"""The GPIOs by which TI's scripts reach the DLPDLCR230NPEVM's flash chips from a Pi."""

from picodlp_boards.schema import Board

EVM_NAME = "dlpdlcr230npevm"
SELECT, VIDEO_ENABLE, STOP_CONTROLLER, STOP_FPGA = 24, 25, 26, 27


def is_evm(board: Board) -> bool:
    """By its parts and wiring, so that a user's own copy of the board file counts too."""
    return (
        (board.controller.part, board.power.kind) == ("DLPC3436", "external")
        and (board.platform, board.i2c is not None) == ("linux", True)
        and board.pins.video_enable == VIDEO_ENABLE
        and set(board.pins.released) == {SELECT, STOP_CONTROLLER, STOP_FPGA}
    )
