"""The command tables in words, for `picodlp commands` and for the manual."""

from dataclasses import dataclass

from picodlp_hal.codec import SAFE, is_read
from picodlp_hal.fields import Field
from picodlp_hal.tables import command_set


@dataclass(frozen=True)
class Described:
    name: str
    opcode: int
    allowed: bool  # `send` lets it through
    fields: dict[str, str]  # each with its range
    reply: list[str]

    def __str__(self) -> str:
        return " ".join([self.name, *self.fields, *self.reply])


def describe_commands(part: str) -> list[Described]:
    known, described = command_set(part), []
    for name in sorted(known.names(), key=lambda name: name.split("_", 1)[::-1]):
        row = known.find(name)
        if is_read(name):
            reply = list(_ranges(row.reply))
            described.append(Described(name, row.read or 0, True, _ranges(row.request), reply))
        else:
            is_safe = bool(row.marks & SAFE)
            described.append(Described(name, row.write or 0, is_safe, _ranges(row.fields), []))
    return described


def _ranges(layout: tuple[Field, ...]) -> dict[str, str]:
    return {field.name: field.allowed() for field in layout if field.name}
