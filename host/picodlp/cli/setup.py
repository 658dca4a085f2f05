"""doctor, selftest and deploy: the commands that get a board going."""

import os
import sys
from pathlib import Path

import click

from picodlp_boards.errors import InputError, choose
from picodlp_boards.files import load_board

from ..projector.connecting import named_board, require_own_copy
from ..setup.doctor.boot_file import MODELS
from . import options, output
from .output import json_option

_DOCTORS_BOARD = "dlpdlcr230npevm"


@click.command("doctor")
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Check only this Raspberry Pi config.txt. This works on any computer.",
)
@click.option(
    "--model",
    metavar="MODEL",
    help="The Pi model to check for, such as pi3, pi4, pi5, pi02 or cm4. [default: this "
    "computer's model, or else pi4]",
)
@options.board_option(f"$PICODLP_BOARD, or else {_DOCTORS_BOARD}")
@json_option
def doctor_command(config: Path | None, model: str | None, board: str | None) -> None:
    """Check that this computer is set up for the board.

    For each problem, it prints the line or the command that fixes it. It changes nothing itself.
    """
    from ..setup.doctor import machine
    from ..setup.doctor.boot_checks import check_boot_file

    name = named_board(board, _DOCTORS_BOARD)
    loaded = load_board(name)
    model = choose(model, MODELS, "model") if model else machine.this_model()
    if config and loaded.platform != "linux":
        how = "runs on a Pico, which has" if loaded.platform == "pico" else "uses USB, which needs"
        raise InputError(f"{loaded.name} {how} no boot file. Drop --config.")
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


@click.command("selftest")
@click.option("--yes", is_flag=True, help="Ask no questions about the picture.")
@options.output_option(
    "--out", "ZIP", "Save a report that you can send to us. It holds no user name or host name."
)
@options.board_option()
@options.sim_option
@options.connect_option
@json_option
def selftest_command(
    yes: bool, out: Path | None, board: str | None, sim: bool, target: str | None
) -> None:
    """Test a real board, and report where it behaves unexpectedly.

    It runs every safe read, tries each picture setting at low brightness, and asks you a few
    questions about the picture. Then it puts the board back as it found it. The exit status is 1 if
    the board differs from picodlp's simulated one.
    """
    from ..setup.selftest.archive import write_archive
    from ..setup.selftest.running import selftest

    report = selftest(target, board, sim=sim, ask=None if yes else _ask, say=output.aside)
    try:
        if out:
            write_archive(report, out)
    finally:  # the findings are shown even if the disk is full
        output.result(report.summary() | {"out": out}, report.describe())
    if out:
        output.aside(f"The report is in {out}. Please attach it to an issue.")
    if report.stopped_by:
        raise report.stopped_by
    raise SystemExit(1 if report.differences or report.left_changed else 0)


def _ask(question: str) -> bool | None:
    """None is no answer: an empty line, or the end of the input."""
    while True:
        click.echo(f"{question} [y/n, or Enter to skip] ", nl=False, err=True)
        try:
            line = sys.stdin.readline() if sys.stdin else ""
        except (OSError, UnicodeError):  # the terminal has gone, or this is no typed answer
            line = ""
        if not (line and sys.stdin.isatty()):
            output.aside(line.strip())
        answer = line.strip().lower()
        if answer in ("", "y", "yes", "n", "no"):
            return answer.startswith("y") if answer else None


@click.command("deploy")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the firmware's files to this folder instead of to a Pico.",
)
@options.board_option()
@options.connect_option
@json_option
def deploy_command(out: Path | None, board: str | None, target: str | None) -> None:
    """Install the firmware on a Raspberry Pi Pico.

    The Pico must already run MicroPython. Its own boot.py and main.py are replaced. If the
    projector is on, it is turned off safely first.
    """
    from ..links.serial_port import the_only_pico
    from ..setup.deploy import deploy, write_bundle

    name = named_board(board)
    if not name:
        raise InputError(
            "No board was named. Give --board FILE. `picodlp boards new` makes such a file."
        )
    loaded = load_board(name)
    options.warn_of_board()
    if out:
        files = write_bundle(loaded, out)
        size = sum(file.stat().st_size for file in files)
        text = f"Wrote {len(files)} files, {size / 1024:.0f} KiB, to {out}."
        output.result({"board": loaded.name, "out": out, "files": files}, text)
        return
    require_own_copy(loaded)
    port = target or os.environ.get("PICODLP_CONNECT") or the_only_pico()
    hello = deploy(loaded, port, output.aside)
    text = f"{port} now runs picodlp {hello['version']} for {hello['board']}."
    output.result({"board": hello["board"], "port": port, "version": hello["version"]}, text)
