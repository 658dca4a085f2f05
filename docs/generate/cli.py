"""cli.md: every command and option, from the help texts.

It does not use click's own help formatter, whose output changes from version to version.
"""

import inspect
import re
from collections import Counter
from collections.abc import Iterator

import click

from picodlp.cli.root import GROUPS, cli

from .markdown import document, fenced, table

_SHARED = ("--board", "--sim", "--connect", "--display", "--json")
_INTRODUCTION = """# Command line

`make docs` writes this page from the help texts. `picodlp COMMAND --help` prints the same, and
`picodlp --version` prints the version. The [glossary](glossary.md) explains the terms.
"""

Row = tuple[str, str]


def page() -> str:
    commands = dict(_commands_under(cli, "picodlp"))
    uses = Counter(row for command in commands.values() for row in _options(command))
    # A command may word a shared option in its own way, and then lists it itself.
    shared = [next(row for row, _ in uses.most_common() if _flag(row) == f) for f in _SHARED]
    index = [(title, ", ".join(map(_link, names))) for _, title, names in GROUPS]
    blocks = [_INTRODUCTION, *_prose(cli.help), table(("To do this", "Use"), index)]
    blocks += ["## Shared options", "Each command below says which of these it takes."]
    blocks.append(table(("Option", "Meaning"), shared))
    for _, title, names in GROUPS:
        blocks.append(f"## {title}")
        for path, command in commands.items():
            if path.split()[1] in names:
                blocks += _entry(path, command, shared)
    return document(blocks)


def _commands_under(group: click.Group, path: str) -> Iterator[tuple[str, click.Command]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        if command := group.get_command(context, name):
            yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from _commands_under(command, f"{path} {name}")


def _entry(path: str, command: click.Command, shared: list[Row]) -> Iterator[str]:
    arguments = [_argument(each) for each in command.params if isinstance(each, click.Argument)]
    if isinstance(command, click.Group):
        arguments.append("[COMMAND]" if command.invoke_without_command else "COMMAND")
    options = _options(command)
    yield f"### {path}"
    yield fenced(" ".join([path, *arguments, *["[OPTIONS]"] * bool(options)]))
    yield from _prose(command.help)
    yield table(("Option", "Meaning"), [row for row in options if row not in shared])
    if taken := [f"`{_flag(row)}`" for row in shared if row in options]:
        yield f"Shared options: {', '.join(taken)}."
    yield from _prose(command.epilog)


def _prose(text: str | None) -> Iterator[str]:
    """To click, a paragraph that opens with a backspace is already laid out."""
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        yield fenced(paragraph[2:]) if paragraph.startswith("\b\n") else paragraph


def _argument(argument: click.Argument) -> str:
    name = str(argument.name).upper()
    usual = (name if argument.required else f"[{name}]") + "..." * (argument.nargs < 0)
    return argument.metavar or usual


def _options(command: click.Command) -> list[Row]:
    options = [each for each in command.params if isinstance(each, click.Option)]
    return [(f"`{_spelling(each)}`", _meaning(each)) for each in options if not each.hidden]


def _spelling(option: click.Option) -> str:
    if option.is_flag:
        return option.opts[0]
    if isinstance(option.type, click.Choice):
        return f"{option.opts[0]} {'|'.join(option.type.choices)}"
    return f"{option.opts[0]} {option.metavar or option.type.name.split()[0].upper()}"


def _meaning(option: click.Option) -> str:
    text = f"{option.help} [default: {option.default}]" if option.show_default else str(option.help)
    text = re.sub(r"\[default: (.*)\]$", r"Default: \1.", text)
    text = re.sub(r"\$(\w+)", r"`$\1`", text)  # or Markdown would take it for mathematics
    return text + " It may be given more than once." * option.multiple


def _flag(row: Row) -> str:
    return row[0].strip("`").split()[0]


def _link(name: str) -> str:
    return f"[`{name}`](#picodlp-{name})"
