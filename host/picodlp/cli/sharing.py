"""serve: share one projector among many clients."""

from pathlib import Path

import click

from picodlp_boards.errors import InputError

from . import options, output
from .output import json_option


@click.command("serve")
@click.option(
    "--socket",
    "path",
    type=click.Path(path_type=Path),
    help="Where to listen. [default: where commands look unasked]",
)
@click.option("--serial", "port", metavar="DEV", help="Answer on this serial port, at 115200 baud.")
@options.output_option("--trace", "CSV", "With --sim, write the trace at the end.")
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
    """Share one projector among many clients, until Ctrl-C.

    The socket is closed to other users. However the server ends, the projector is turned off.
    """
    from ..server.serve import serve

    if trace and not sim:
        raise InputError("Only the simulator has a trace. Add --sim, or drop --trace.")

    def announce(name: str, socket: Path | None) -> None:
        where = {"socket": socket, "serial": port}
        places = " and ".join(str(place) for place in where.values() if place)
        output.result({"board": name} | where, f"Serving {name}{' (simulated)' * sim} on {places}")

    serve(target, board, sim=sim, trace=trace, path=path, port=port, on_ready=announce)
