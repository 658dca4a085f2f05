"""Runs a server: opens the link and the places to listen, and turns the board off at the end."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from picodlp_boards.config import firmware_config
from picodlp_boards.errors import InputError

from ..links import serial_port, unix
from ..links.calls import Fields, Link, greet
from ..links.child import ChildWire
from ..projector.connecting import board_to_simulate, open_link
from .listener import listening
from .multiplexer import Multiplexer
from .systemd import Systemd


def serve(
    target: str | None,
    board: str | None,
    *,
    sim: bool,
    trace: Path | None,
    path: Path | None,
    port: str | None,
    on_ready: Callable[[str, Path | None], None],
) -> None:
    """Answer on a socket's `path`, a serial `port` or both, until Ctrl-C.

    `on_ready` is told the board's name and the socket's path.
    """
    if os.name != "posix":
        raise InputError(
            "A server needs Unix sockets. Connect to the board's serial port directly."
        )
    path = path or (None if port else unix.user_socket())
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(listening(path)) if path else None
        line = stack.enter_context(serial_port.open_port(port)) if port else None
        link, hello = _upstream(target, board, sim, trace)
        stack.callback(link.wire.close)
        link.await_first_look()
        multiplexer, systemd = Multiplexer(link.wire), Systemd()
        stack.callback(multiplexer.close)
        if listener:
            multiplexer.listen(listener)
        if line:
            multiplexer.add(line, port)
        on_ready(hello["board"], path)
        systemd.ready()
        try:
            while True:
                systemd.feed_watchdog()
                multiplexer.turn()
        except KeyboardInterrupt:
            if link.wire.stays_in_charge:  # a child turns off by itself, as its link closes
                link.turn_off()


def _upstream(
    target: str | None, board: str | None, sim: bool, trace: Path | None
) -> tuple[Link, Fields]:
    if not sim:
        return open_link(target, board, serving=True)
    config = firmware_config(board_to_simulate(target, board)) | {"simulated": True}
    return greet(ChildWire(config, trace=str(trace) if trace else None, ends_off=True))
