"""serve and panel: share one projector among many clients, or with a browser."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from picodlp_boards.errors import InputError

from . import options, output
from .output import json_option

if TYPE_CHECKING:
    from ..panel.access import Access


@click.command("serve")
@click.option(
    "--socket",
    "path",
    type=click.Path(path_type=Path),
    help="The Unix socket to listen on. [default: picodlp/picodlp.sock in your runtime folder, "
    "which on Linux is $XDG_RUNTIME_DIR]",
)
@click.option(
    "--serial",
    "port",
    metavar="DEV",
    help="Listen on this serial port, at 115200 baud. There is then no socket, unless you "
    "also give --socket.",
)
@options.output_option(
    "--trace", "CSV", "With --sim, save the simulated rail voltages when the server ends."
)
@options.board_option()
@options.sim_option
@options.connect_option
@json_option
def serve_command(
    path: Path | None,
    port: str | None,
    trace: Path | None,
    board: str | None,
    sim: bool,
    target: str | None,
) -> None:
    """Supervise the projector, and share it among programs.

    It runs until Ctrl-C. However it ends, the projector is turned off.

    Other commands find the server by themselves, if it listens on the default socket or on
    /run/picodlp/picodlp.sock, which the system service uses. Other users cannot open the socket.
    """
    from ..server.serve import serve

    if trace and not sim:
        raise InputError("Only the simulator has a trace. Add --sim, or drop --trace.")

    def announce(name: str, socket: Path | None) -> None:
        where = {"socket": socket, "serial": port}
        places = " and ".join(str(place) for place in where.values() if place)
        output.result({"board": name} | where, f"Serving {name}{' (simulated)' * sim} on {places}")

    options.warn_of_board()
    serve(target, board, sim=sim, trace=trace, path=path, port=port, on_ready=announce)


@click.command("panel")
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    metavar="H",
    help="The address to listen on. 0.0.0.0 opens the panel to the network, without encryption.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8357,
    show_default=True,
    metavar="N",
    help="The port to listen on. 0 picks a free one.",
)
@options.reaches_projector
def panel_command(_: object, host: str, port: int) -> None:
    """Control the projector from a web browser.

    It prints the page's address, which contains a secret token, and runs until Ctrl-C. When it
    ends, it turns off what it turned on. With --sim it needs no hardware.
    """
    from ..panel.serve import serve_panel

    def announce(access: "Access") -> None:
        output.result({"address": access.address}, access.address)
        output.aside("Open that address in a browser. Ctrl-C ends the panel.")
        if not access.is_loopback:
            output.warn(
                "The panel has no TLS. Anyone who can watch this network can read the token, and "
                "then control the projector. It is safer to drop --host and use `ssh -L`."
            )

    which = {name: options.given(name) for name in ("target", "board", "sim", "display")}
    serve_panel(host, port, on_ready=announce, **which)
