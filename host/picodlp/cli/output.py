"""What commands print: text for a person, or one JSON object. Users' text stays plain text."""

import dataclasses
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from picodlp_boards.text import printable

_JSON = "picodlp.json"  # in the context: true while an object is still owed
_COLORS = {"passed": "green", "ok": "green", "broken": "red", "error": "red", "warning": "yellow"}

json_option = click.option(
    "--json",
    is_flag=True,
    expose_value=False,
    help="Print one JSON object, and nothing else, on standard output.",
)


def note_json(context: click.Context, words: list[str]) -> None:
    """Before the words are parsed, so that a mistake in them gets its object too."""
    context.meta[_JSON] = "--json" in words


def result(data: Any, text: str | Callable[[], None]) -> None:
    meta = click.get_current_context().meta
    if meta.get(_JSON):
        meta[_JSON] = False
        click.echo(json.dumps(data, default=fields_of))
    elif callable(text):
        text()
    elif text:
        say(text)


def fields_of(value: Any) -> Any:
    """A result as JSON has it: without the arrays, which are for Python."""
    if isinstance(value, bytes):
        return value.hex()
    if dataclasses.is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.repr}
    return str(value)


def say(text: str) -> None:
    click.echo(printable(text))


def aside(text: str) -> None:
    click.echo(printable(text), err=True)


def warn(warning: str | None) -> None:
    if warning:
        aside(f"Warning: {warning}")


def fail(message: str, name: str = "") -> None:
    result({"error": message, "name": name or None}, "")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    grid = Table(
        *(Column(name, overflow="fold") for name in head),
        box=None,
        pad_edge=False,
        show_header=any(head),
    )
    for row in rows:
        grid.add_row(*(Text(printable(cell), _COLORS.get(cell, "")) for cell in row))
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 1000  # a row stays one line, for grep
    with console.capture() as captured:
        console.print(grid)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress(what: str, total: int | None) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal. It gives the function that moves it on."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal:  # even a disabled bar prints a blank line in rich 13
        yield lambda steps=1: None
        return
    with Progress(console=console, transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(what, total=total)
        yield lambda steps=1: bar.advance(task, steps)


@contextmanager
def live() -> Iterator[Callable[..., None]]:
    """Gives a function that redraws some text. A log is written to only when its `news` changes."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console, last = Console(stderr=bool(click.get_current_context().meta.get(_JSON))), None

    def show(text: str, news: object) -> None:
        nonlocal last
        if console.is_terminal:
            screen.update(Text(printable(text)), refresh=True)
        elif news != last:
            click.echo(printable(text), err=console.stderr)
        last = news

    with Live(console=console, auto_refresh=False) as screen:
        yield show
