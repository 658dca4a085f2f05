"""The command tables in words, for `picodlp commands` and for the manual."""

from dataclasses import dataclass

from picodlp_hal.codec import SAFE, is_read
from picodlp_hal.fields import Field
from picodlp_hal.tables import DIRECT, FPGA, LIGHT_CONTROL, command_set

_FAMILIES = {
    "DLPC3421, DLPC3430, DLPC3433, DLPC3435 and DLPC3438": DIRECT,
    "DLPC3470 and DLPC3478": LIGHT_CONTROL,
    "DLPC3436, and assumed for the DLPC3434 and DLPC3426": FPGA,
    "DLPC2607": ("DLPC2607",),
    "DLPC8445V": ("DLPC8445V",),
}
_INTRODUCTION = """# Controller commands

`make docs` writes this page from the command tables.

Run a command with `picodlp send NAME field=value...` or `projector.send(name, **fields)`, and
search them with `picodlp commands WORD`. A write that is **never sent** could harm the hardware or
blind a guard: `send` refuses it, and `picodlp.commands(part).encode` only gives its bytes.
"""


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


def manual() -> str:
    """docs/commands.md."""
    lines = [_INTRODUCTION]
    for title, parts in _FAMILIES.items():
        having: dict[str, list[str]] = {}
        for part in parts:
            for each in describe_commands(part):
                having.setdefault(_row(each), []).append(part)
        lines += [
            f"## {title}",
            "",
            "| Command | Opcode | Takes | Gives | Only on |",
            "|---" * 5 + "|",
        ]
        for row in sorted(having, key=lambda row: row.split("_", 1)[::-1]):
            only = "" if len(having[row]) == len(parts) else ", ".join(having[row])
            lines.append(f"{row} {only} |")
        lines.append("")
    return "\n".join(lines)


def _row(command: Described) -> str:
    takes = "; ".join(f"`{name}` {allowed}" for name, allowed in command.fields.items())
    gives = ", ".join(command.reply) if command.allowed else "**never sent**"
    return f"| `{command.name}` | {command.opcode:02X}h | {takes} | {gives} |"


if __name__ == "__main__":
    print(manual(), end="")
