"""api.md: the public Python API, from its signatures and docstrings.

A docstring's paragraphs are copied. One that opens with a word of `_COLUMNS` becomes a table.
"""

import ast
import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from typing import Any

import picodlp
from picodlp.projector.commands import Commands
from picodlp.projector.results import Pmic, Problem, Temperatures
from picodlp_tools.budget import Budget, Limit
from picodlp_tools.captures.check import CheckReport
from picodlp_tools.rules import Verdict
from picodlp_tools.sim.simulator import Simulator
from picodlp_tools.trace import Trace
from picodlp_tools.wear import Region, Wear

from .markdown import document, fenced, table

SECTIONS: dict[str, tuple[Any, ...]] = {
    "Driving a projector": (picodlp.connect, picodlp.Projector),
    "Results": (
        picodlp.Status, Problem, Temperatures, Pmic, picodlp.Event, picodlp.PlayReport,
        picodlp.Flip,
    ),
    "Errors": (picodlp.Error, picodlp.InputError, picodlp.DeviceError),
    "The simulator": (Simulator, Trace),
    "Controller commands": (picodlp.commands, Commands),
    "Bench tools": (
        picodlp.check, CheckReport, Verdict, picodlp.budget, Budget, Limit, picodlp.wear, Wear,
        Region,
    ),
}  # fmt: skip
_COLUMNS = {"Args": "Argument", "Attributes": "Field", "Settings": "Setting", "Columns": "Column"}
_INTRODUCTION = """# Python API

`make docs` writes this page from the docstrings.

`import picodlp` gives the names that begin with `picodlp.` below, and the version as
`picodlp.__version__`. You get the other classes as results, and need not import them. A name's
ending gives its unit: `_s` is seconds, `_c` is degrees Celsius, `_v` is volts and `_ma` is
milliamperes. The [glossary](glossary.md) explains the terms, and
[faults and errors](faults.md) lists the names that an error can have.
"""


def page() -> str:
    blocks = [_INTRODUCTION]
    blocks.append(
        "\n".join(f"- [{title}](#{title.lower().replace(' ', '-')})" for title in SECTIONS)
    )
    for title, things in SECTIONS.items():
        blocks.append(f"## {title}")
        for thing in things:
            blocks += _entry(thing)
    return document(blocks)


def _entry(thing: Any) -> Iterator[str]:
    name = thing.__name__
    public_name = f"picodlp.{name}" if name in picodlp.__all__ else name
    yield f"### {name}"
    if not inspect.isclass(thing):
        yield from _function(public_name, thing)
        return
    base = f"({thing.__bases__[0].__name__})" if issubclass(thing, Exception) else ""
    yield fenced(f"class {public_name}{base}")
    yield from _docstring(thing, _field_types(thing))
    for member_name, member in vars(thing).items():
        if member_name.startswith("_"):
            continue
        if isinstance(member, property):
            yield from (f"#### {name}.{member_name}", *_docstring(member, {}))
        elif inspect.isfunction(member):
            yield from (f"#### {name}.{member_name}", *_function(member_name, member))


def _function(name: str, function: Callable[..., Any]) -> Iterator[str]:
    """Annotations are left out, because many of them name internal types."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    yield fenced(f"{name}{inspect.Signature(bare)}")
    yield from _docstring(function, {})


def _docstring(thing: Any, types: dict[str, str]) -> Iterator[str]:
    if not (text := inspect.getdoc(thing)):
        raise SystemExit(f"{thing} is public, so it needs a docstring.")
    for paragraph in text.split("\n\n"):
        column = _COLUMNS.get(paragraph.partition(":\n")[0])
        if not column:
            yield paragraph
        elif types:
            rows = [(f"`{name}`", f"`{types[name]}`", says) for name, says in entries(paragraph)]
            yield table((column, "Type", "Meaning"), rows)
        else:
            yield table((column, "Meaning"), [(f"`{n}`", says) for n, says in entries(paragraph)])


def entries(text: str) -> list[tuple[str, str]]:
    """Each indented `name: meaning` of a docstring. A meaning runs on in lines indented further."""
    return re.findall(r"^    (\w[\w, ]*): (.*(?:\n {8}.*)*)", text, re.MULTILINE)


def _field_types(kind: type) -> dict[str, str]:
    """As the source spells them, since Python's own spelling changes from version to version."""
    if not dataclasses.is_dataclass(kind):
        return {}
    nodes = ast.walk(ast.parse(inspect.getsource(kind)))
    fields = (node for node in nodes if isinstance(node, ast.AnnAssign))
    return {ast.unparse(field.target): ast.unparse(field.annotation) for field in fields}
