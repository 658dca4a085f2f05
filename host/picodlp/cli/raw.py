"""send and commands: any of a controller's commands, by name."""

import click

from picodlp_boards.errors import InputError, nearest
from picodlp_hal.codec import is_read

from ..projector.command_reference import describe_commands
from ..projector.commands import commands, plain
from ..projector.connecting import named_board
from ..projector.projector import Projector, firmware_outlives
from . import options, output
from .holding import hold, hold_option, when_on
from .options import Opener, reaches_projector
from .values import pairs, value_of


@click.command("send")
@click.argument("name")
@click.argument("fields", nargs=-1, metavar="[FIELD=VALUE]...")
@hold_option
@reaches_projector
def send_command(
    open_projector: Opener, name: str, fields: tuple[str, ...], duration: float | None
) -> None:
    """Run one of the controller's commands by name.

    `picodlp commands` lists the names and their fields. A write that could harm the hardware is
    refused.
    """
    given = pairs(fields, "enable=true")
    values = {key: text if key == "data" else value_of(text) for key, text in given.items()}
    writes = not is_read(name)  # after a read, a projector that was off is off again
    with open_projector() as projector:
        reply, kept = when_on(projector, lambda: projector.send(name, **values), keep=writes)
        lines = [f"{key} = {plain(value)}" for key, value in reply.items()]
        output.result(reply, "\n".join(lines) or f"{name}: done")
        # A lock ends with the firmware, so unless that outlives this command, the command stays.
        if "mirror_lock" in name and writes and _is_locked(projector):
            kept = kept and firmware_outlives(projector)
        if writes and not kept:
            hold(projector, duration)


def _is_locked(projector: Projector) -> bool:
    return any(warning.name == "mirrors-locked" for warning in projector.status().warnings)


@click.command("commands")
@click.argument("word", default="")
@click.option(
    "--controller",
    metavar="PART",
    help="The controller, such as DLPC3436. [default: the board's controller]",
)
@reaches_projector
def commands_command(open_projector: Opener, word: str, controller: str | None) -> None:
    """List the controller's commands, with their fields and ranges.

    With WORD, it lists only the commands whose name or fields contain that word.
    """
    known = commands(controller or _controller(open_projector))
    wanted = word.lower().replace("-", "_")
    found = [each for each in describe_commands(known.part) if wanted in str(each)]
    if not found:
        hint = nearest(word, known.names())[:200]
        raise InputError(f"No {known.part} command has {word!r} in it. {hint}")

    assumed = f" (layouts assumed from the {known.assumed_from})" if known.assumed_from else ""
    lines = [f"{known.part} commands{assumed}"]
    for each in found:
        refusal = "" if each.allowed else ": never sent, as it is not marked safe"
        lines.append(f"\n{each.name} (0x{each.opcode:02X}){refusal}")
        lines += [f"  {name}: {allowed}" for name, allowed in each.fields.items()]
        lines += [f"  gives {', '.join(each.reply)}"] if each.reply else []
    data = {"controller": known.part, "assumed_from": known.assumed_from, "commands": found}
    output.result(data, "\n".join(lines))


def _controller(open_projector: Opener) -> str:
    """From the board file where there is one, so that a list needs no hardware."""
    from picodlp_boards.files import load_board

    board = named_board(options.given("board"))
    if board and not options.given("target"):
        return load_board(board).controller.part
    try:
        with open_projector() as projector:
            return projector.status().controller
    except InputError as error:
        message = f"{error} To list commands with no projector, give --controller DLPC3436."
        raise InputError(message) from error
