"""Whether the board's display can be found on this machine, and is free to use."""

import sys
from collections.abc import Iterator

from picodlp_boards.errors import Error
from picodlp_boards.schema import Board

from ...links.processes import holders
from . import Finding, error, ok, warning
from .access import REBOOT, check_access


def check_display(board: Board) -> Iterator[Finding]:
    kind, _, wanted = board.video.display.partition(":")
    kind = kind.strip().lower()
    if board.video.input == "none":
        return
    if kind == "window":
        yield _monitor(board, wanted)
    elif kind in ("kms", "fbdev") and sys.platform != "linux":
        yield error("display", f"The {kind} display needs Linux.", 'Set video.display = "window".')
    elif kind == "fbdev":
        yield check_access("display", wanted or "/dev/fb0")
    elif kind == "kms":
        yield from _connector(board, wanted)


def _monitor(board: Board, number: str) -> Finding:
    try:
        from ...displays import desktop

        wanted = int(number) if number.isdecimal() else None
        monitor = desktop.choose_monitor(desktop.monitors(), wanted, board.chipset.picture)
    except Error as failure:
        return warning("display", f"Frames cannot be shown yet. {failure}", "Check the HDMI cable.")
    return ok("display", f"The projector's monitor was found: {monitor}.")


def _connector(board: Board, wanted: str) -> Iterator[Finding]:
    from ...displays import drm

    size = "{}x{}".format(*board.chipset.picture)
    found = [each for each in drm.connected() if not wanted or each[1].lower() == wanted.lower()]
    fitting = [each for each in found if size in each[2]]
    if not fitting:
        hdmi = f"Check the cable, or add video={wanted or 'HDMI-A-1'}:{size}@60D to cmdline.txt."
        message = f"No {wanted or 'display'} connector offers {size}."
        yield error("display", message, REBOOT if board.video.dpi else hdmi)
    for card, name, _ in fitting:
        yield check_access("display", str(card))
        if busy := holders(card):
            fix = "If that is a desktop:\nsudo systemctl set-default multi-user.target; sudo reboot"
            yield error("display", f"{name} is held by {' and '.join(busy)}.", fix)
        else:
            yield ok("display", f"{name} offers {size}, and no program of yours holds it.")
