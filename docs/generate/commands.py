"""commands.md: every controller command, from the command tables."""

from picodlp.projector.command_reference import Described, describe_commands
from picodlp_hal.tables import DIRECT, FPGA, LIGHT_CONTROL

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
defeat a protection. `send` refuses it, but `picodlp.commands(part).encode` still gives its bytes.
"""


def page() -> str:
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
