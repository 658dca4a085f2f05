"""The top command. It finds the others by name, and turns their errors into exit statuses."""

import sys
from importlib import import_module
from typing import Any

import click

from picodlp_boards.errors import Error, InputError, nearest
from picodlp_firmware import VERSION

from . import INTERRUPTED, output, streams

# Each group of `--help`: its module, its heading and its commands. A command `x` is the function
# `x_command` of that module, which is imported only when the command is wanted.
GROUPS = (
    ("simulate", "Try it without hardware", ("demo", "sim")),
    ("board_files", "Describe your board", ("boards",)),
    ("setup", "Set up a board", ("doctor", "selftest", "deploy")),
    ("flash", "Work with its flash memory", ("flash",)),
    ("power", "Turn it on and off, and watch it", ("on", "off", "clear", "status", "watch", "log")),
    ("play", "Show pictures and video", ("play", "focus")),
    ("picture", "Adjust the picture", ("pattern", "splash", "led", "set")),
    ("raw", "Use the controller's own commands", ("send", "commands")),
    ("sharing", "Share a projector", ("serve", "panel")),
    ("bench", "Check a design against the data sheet", ("check", "budget", "wear")),
)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for _, _, names in GROUPS for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module, _, names in GROUPS:
            if cmd_name in names:
                loaded = import_module(f".{module}", __package__)
                command: click.Command = getattr(loaded, f"{cmd_name}_command")
                return command
        if ctx.resilient_parsing:
            return None
        hint = nearest(cmd_name, self.list_commands(ctx))
        raise click.UsageError(f"There is no command {cmd_name!r}. {hint}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(len(name) for name in self.list_commands(ctx))
        for _, heading, names in GROUPS:
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(heading):
                formatter.write_dl([
                    (name.ljust(width), command.get_short_help_str(formatter.width - width - 6))
                    for name, command in commands.items()
                    if command
                ])  # fmt: skip

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        output.note_json(ctx, args)
        try:
            return super().parse_args(ctx, args)
        except KeyboardInterrupt:  # --help loads every command, which takes a moment
            ctx.exit(INTERRUPTED)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Error as error:
            output.aside(f"Error: {error}")
            output.fail(str(error), error.name)
            ctx.exit(2 if isinstance(error, InputError) else 3)
        except click.UsageError as error:
            output.fail(error.format_message())
            raise
        except KeyboardInterrupt:
            output.fail("Interrupted.")
            ctx.exit(INTERRUPTED)


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, prog_name="picodlp")
def cli() -> None:
    """Drive a TI DLP Pico projector, and keep its micromirror chip (DMD) within its limits.

    Start with `picodlp demo`, which needs no hardware. Put options after the command's name.

    The exit status is 0 for success, 1 if a check found a problem, and 2 for bad usage or input. It
    is 3 if the hardware or the connection failed, or if the request was refused as unsafe. It is
    130 if the command was interrupted.
    """


def run() -> None:
    streams.guard()
    try:
        cli(prog_name="picodlp")
    except InputError as error:  # standard output failed outside a command, as it may for --help
        output.aside(f"Error: {error}")
        sys.exit(2)
