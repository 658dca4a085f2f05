"""serve, doctor and deploy: the commands that set a machine up."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from picodlp_boards.errors import InputError, choose
from picodlp_boards.files import load_board

from .. import connection
from ..doctor.boot_file import MODELS
from ..links.link import Fields, Link
from . import options, output
from .output import json_option

_DOCTORS_BOARD = "dlpdlcr230npevm"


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
    from ..links import serial_port, unix
    from ..server import Server
    from ..serving import Systemd, listening
    from ..session import Session

    if os.name != "posix":
        raise InputError(
            "A server needs Unix sockets. Connect to the board's serial port directly."
        )
    if trace and not sim:
        raise InputError("Only the simulator has a trace. Add --sim, or drop --trace.")
    path = path or (None if port else unix.user_socket())
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(listening(path)) if path else None
        line = stack.enter_context(serial_port.open_port(port)) if port else None
        link, hello = _upstream(target, board, sim, trace)
        stack.callback(link.wire.close)
        session = Session(link, in_process=False)
        server, systemd = Server(link.wire), Systemd()
        stack.callback(server.close)
        if listener:
            server.listen(listener)
        if line:
            server.add(line, port)
        where = {"socket": path, "serial": port}
        places = " and ".join(str(place) for place in where.values() if place)
        text = f"Serving {hello['board']}{' (simulated)' * sim} on {places}"
        output.result({"board": hello["board"]} | where, text)
        systemd.ready()
        try:
            while True:
                systemd.feed_watchdog()
                server.turn()
        except KeyboardInterrupt:
            if link.wire.stays_in_charge:  # a child turns off by itself, as its link closes
                session.off()


def _upstream(
    target: str | None, board: str | None, sim: bool, trace: Path | None
) -> tuple[Link, Fields]:
    from picodlp_boards.config import firmware_config

    from ..links.child import ChildWire

    if not sim:
        return connection.open_link(target, board, serving=True)
    config = firmware_config(connection.board_to_simulate(target, board)) | {"simulated": True}
    return connection.greet(ChildWire(config, trace=str(trace) if trace else None, ends_off=True))


@click.command("doctor")
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Check only this boot file, on any machine.",
)
@click.option(
    "--model",
    metavar="MODEL",
    help="The Pi that reads it: pi3, pi4, pi5, pi02, cm4... [default: this one, or pi4]",
)
@options.board_option(f"PICODLP_BOARD, or {_DOCTORS_BOARD}")
@json_option
def doctor_command(config: Path | None, model: str | None, board: str | None) -> None:
    """Check this Raspberry Pi, or a boot file.

    It prints the line or command that mends each finding, and changes nothing.
    """
    from ..doctor import machine
    from ..doctor.boot_checks import check_boot_file

    name = connection.named_board(board, _DOCTORS_BOARD)
    loaded = load_board(name)
    model = choose(model, MODELS, "model") if model else machine.this_model()
    if config and loaded.platform != "linux":
        raise InputError(f"{loaded.name} runs on a Pico, which has no boot file. Drop --config.")
    if config:
        findings = check_boot_file(config, model or "pi4", loaded)
    else:
        findings = list(machine.check_machine(loaded, name, model))
    errors = sum(finding.severity == "error" for finding in findings)
    lines = []
    for finding in findings:
        lines.append(f"{finding.severity:<8} {finding.message}")
        lines += [f"{'':<11}{line}" for line in (finding.fix or "").splitlines()]
    lines.append(f"\n{errors or 'Nothing'} to mend for {loaded.name}.")
    data = {"board": loaded.name, "model": model, "findings": findings}
    output.result(data | {"versions": machine.versions()}, "\n".join(lines))
    raise SystemExit(1 if errors else 0)


@click.command("deploy")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the bundle to this folder, and to no board.",
)
@options.board_option()
@options.connect_option
@json_option
def deploy_command(out: Path | None, board: str | None, target: str | None) -> None:
    """Put the firmware on a Pico that runs MicroPython.

    A running projector is parked first. The board's own boot.py and main.py are replaced.
    """
    from ..deploy import deploy, write_bundle
    from ..links.serial_port import the_only_pico

    name = connection.named_board(board)
    if not name:
        raise InputError("Say which board: give --board FILE. `picodlp boards new` makes one.")
    loaded = load_board(name)
    if out:
        files = write_bundle(loaded, out)
        size = sum(file.stat().st_size for file in files)
        text = f"Wrote {len(files)} files, {size / 1024:.0f} KiB, to {out}."
        output.result({"board": loaded.name, "out": out, "files": files}, text)
        return
    connection.require_own_copy(loaded)
    port = target or os.environ.get("PICODLP_CONNECT") or the_only_pico()
    hello = deploy(loaded, port, output.aside)
    text = f"{port} now runs picodlp {hello['version']} for {hello['board']}."
    output.result({"board": hello["board"], "port": port, "version": hello["version"]}, text)
