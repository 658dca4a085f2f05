"""flash: inspect an image, back up or verify a flash, and write the DLPDLCR230NPEVM's."""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from picodlp_boards.errors import InputError

from ..projector.connecting import named_board
from ..setup.flash import saving
from ..setup.flash.image import CHIP_NAMES, Chip
from ..setup.flash.recognising import open_image
from . import flash_text, options, output
from .options import Command
from .output import json_option

if TYPE_CHECKING:
    from picodlp_boards.schema import Board

    from ..setup.flash.over_spi import SpiFlash
    from ..setup.flash.through_controller import ControllerFlash

_UNTRIED = "No one has yet run this on a real board. It follows TI's scripts."
_RESTARTS = "This stops the projector and restarts it, which turns its light on."

_file_argument = click.argument("file", type=click.Path(path_type=Path))


class ByteCount(click.ParamType[int]):
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = re.fullmatch(r"(0x[\da-f]{1,8}|\d{1,10}) ?(?:([km])(?:i?b)?)?", value.lower())
        # Flash chips are often sold in megabits, so "32Mb" must not pass for megabytes.
        if match and not re.search("[KM]i?b", value):
            count = int(match[1], 16 if "x" in match[1] else 10)
            if count:
                return count << {None: 0, "k": 10, "m": 20}[match[2]]
        message = f"{value!r} is not a size in bytes, such as 524288, 512KiB or 4MiB."
        raise click.BadParameter(message, ctx, param)


@dataclass(frozen=True)
class _Way:
    """The options that say how to reach a flash."""

    chip: Chip | None
    model: str | None
    yes: bool
    board: str | None
    sim: bool
    target: str | None


def _reaches_flash(command: Command) -> Command:
    chip = click.option(
        "--chip",
        type=click.Choice(list(CHIP_NAMES), case_sensitive=False),
        help="One of the DLPDLCR230NPEVM's two flash chips, reached over SPI.",
    )
    model = click.option(
        "--flashrom-chip",
        "model",
        metavar="NAME",
        help="flashrom's name for that chip, if flashrom asks for it.",
    )
    yes = click.option("--yes", is_flag=True, help="Do not ask for confirmation.")
    shared = options.board_option(), options.sim_option, options.connect_option, json_option
    for option in reversed((chip, model, yes, *shared)):
        command = option(command)
    return command


@click.group("flash")
def flash_command() -> None:
    """Inspect, back up, verify or write a controller's flash."""


@flash_command.command("inspect")
@_file_argument
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Save the splash pictures in this folder.",
)
@json_option
def inspect_command(file: Path, out: Path | None) -> None:
    """Identify a flash image file, and list its contents.

    It needs no board. It exits with 1 if the file is cut short or not recognised.
    """
    image, saved = open_image(file), list[Path]()
    if out:
        from ..setup.flash.splashes import save_splashes

        saved, left_out = save_splashes(image, out)
        image.warnings += left_out if image.splashes else ["It has no splash picture to save."]
    data = {"file": file, "size": len(image.data), "whole": image.is_whole, "saved": saved}
    output.result(data | output.fields_of(image), flash_text.describe_image(file, image, saved))
    raise SystemExit(0 if image.is_whole else 1)


@flash_command.command("backup")
@_file_argument
@click.option(
    "--size",
    type=ByteCount(),
    help="How much to read through the controller. [default: all that is in use]",
)
@_reaches_flash
def backup_command(file: Path, size: int | None, **shared: Any) -> None:
    """Read the flash twice, and save it as a new FILE.

    Without --chip it reads through the controller, which does not disturb the picture.
    """
    way = _Way(**shared)
    saving.require_new(file)
    if way.chip and size:
        raise InputError("--chip always reads the whole chip. Drop --size.")
    if way.chip:
        with _over_spi(way, _evm(way), way.chip, "Read") as flash:
            data = flash.back_up(file)
    else:
        with _through_controller(way) as controller, flash_text.progress() as progress:
            data = controller.back_up(file, size, progress)
    digest = hashlib.sha256(data).hexdigest()
    text = f"Saved {len(data)} bytes as {file}. Two reads agreed.\nSHA-256: {digest}"
    output.result({"file": file, "chip": way.chip, "size": len(data), "sha256": digest}, text)


@flash_command.command("verify")
@_file_argument
@_reaches_flash
def verify_command(file: Path, **shared: Any) -> None:
    """Compare the flash with FILE, and exit with 1 if it differs.

    Calibration differs from unit to unit, so it is listed apart and does not count.
    """
    way, image = _Way(**shared), open_image(file)
    if image.missing:
        sign = image.missing[0]
        output.warn(f"{file} is cut short or damaged, so a match proves little. {sign}")
    if way.chip:
        with _over_spi(way, _evm(way), way.chip, "Read") as flash:
            found = flash.verify(image)
    else:
        if image.kind == "fpga":
            raise InputError(f"{file} is an FPGA image. To compare it, give --chip fpga.")
        with _through_controller(way) as controller, flash_text.progress() as progress:
            found = controller.verify(image, progress)
    data = {"file": file, "chip": way.chip, "matches": not found.differences}
    output.result(data | output.fields_of(found), flash_text.describe_comparison(file, found))
    raise SystemExit(1 if found.differences else 0)


@flash_command.command("write")
@_file_argument
@click.option(
    "--repair",
    is_flag=True,
    help="Go on if the chip is blank or holds the wrong image, or if FILE is not recognised.",
)
@click.option(
    "--backup",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Save the chip's present contents here. [default: a new name in this folder]",
)
@_reaches_flash
def write_command(file: Path, repair: bool, backup: Path | None, **shared: Any) -> None:
    """Write FILE to a chip of the DLPDLCR230NPEVM, after a backup.

    It follows TI's method, through flashrom. No one has yet run it on a real board.
    """
    from ..setup.flash import over_spi

    way = _Way(**shared)
    board, chip = _evm(way, writes=True), way.chip
    if not chip:
        raise InputError("Say which chip to write: give --chip controller or --chip fpga.")
    image, backup = open_image(file), backup or over_spi.new_backup_name(chip)
    over_spi.require_writable(file, image, chip, repair)
    saving.require_new(backup)
    for warning in (*image.warnings, _UNTRIED):
        output.warn(warning)
    output.aside(
        f"This replaces all that the chip holds, including any calibration. A backup will first be "
        f"saved as {backup}."
    )
    again = ["--board", named_board(way.board, board.name)] + ["--sim"] * way.sim
    again += ["--flashrom-chip", way.model] if way.model else []
    with _over_spi(way, board, chip, f"Write {file} to") as flash:
        running = flash.write(file, image, backup, repair, again)
    text = (
        f"Wrote {file} to the {CHIP_NAMES[chip]}'s chip, and verified it. The backup is {backup}.\n"
        f"The {running['controller']} has started, with firmware {running['firmware']} and FPGA "
        f"version {running['fpga']}."
    )
    output.result({"file": file, "chip": chip, "backup": backup, "running": running}, text)


def _through_controller(way: _Way) -> AbstractContextManager["ControllerFlash"]:
    from ..setup.flash.through_controller import reach

    if way.model:
        raise InputError("--flashrom-chip goes with --chip. Add that, or drop it.")
    options.warn_of_board()
    return reach(way.target, way.board, way.sim)


def _evm(way: _Way, writes: bool = False) -> "Board":
    from ..setup.flash.access import load_evm

    if way.target:
        raise InputError(
            "Only a DLPDLCR230NPEVM's chips can be reached over SPI or written, and only from the "
            "Pi that it is plugged into. Run this there, without --connect."
        )
    return load_evm(way.board, way.sim, writes)


@contextmanager
def _over_spi(way: _Way, board: "Board", chip: Chip, verb: str) -> Iterator["SpiFlash"]:
    from ..setup.flash.access import hold_pi
    from ..setup.flash.over_spi import SpiFlash

    with hold_pi(board, way.sim) as pi, flash_text.progress() as progress:
        if not way.yes:
            _confirm(f"{_RESTARTS}\n{verb} the {CHIP_NAMES[chip]}'s flash chip?")
        output.aside("Stopping the projector. With the restart, TI's waits take about 20 s.")
        flash = SpiFlash(pi, board, chip, way.model, progress)
        try:
            yield flash
        finally:
            for warning in flash.warnings:
                output.warn(warning)


def _confirm(question: str) -> None:
    output.aside(f"{question} [y/N]")
    try:
        answer = sys.stdin.readline(100) if sys.stdin else ""
    except (OSError, UnicodeError):  # the terminal has gone, or this is no typed answer
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("That was not confirmed, so nothing was done. Answer y, or give --yes.")
