"""What a selftest did and found."""

import re
from dataclasses import dataclass, field
from typing import Any

from picodlp_boards.errors import Error
from picodlp_boards.schema import Board

from ...links.calls import Fields
from ...projector.commands import plain
from ...projector.projector import Projector
from ...projector.results import Event, Status
from ..doctor import Finding
from .transfers import Transfer

# In the name of a field or a key: it may tell one chip or adapter from another, so none is kept.
SERIAL_NUMBER = re.compile("serial_number|^serial$|fuse_id")


@dataclass
class Step:
    """One request: `on`, `configure`, or the name of one of the controller's commands."""

    action: str
    arguments: Fields = field(default_factory=dict)
    reply: Fields | None = None  # None if it failed
    error: str = ""  # the error's short name
    message: str = ""
    transfers: tuple[int, int] = (0, 0)  # the number of its first, and of the one after its last

    def __str__(self) -> str:
        words = [f"{key}={value}" for key, value in self.arguments.items()]
        return " ".join(["set" if self.action == "configure" else self.action, *words])

    def run_on(self, projector: Projector) -> "Step":
        """The same request, with this projector's answer."""
        reply: Fields = {}
        try:
            if self.action == "on":
                projector.on()
            elif self.action == "configure":
                projector.configure(**self.arguments)
            else:
                reply = projector.send(self.action, **self.arguments)
        except Error as error:
            name = error.name or "failed"
            return Step(self.action, self.arguments, error=name, message=str(error))
        kept = {key: plain(reply[key]) for key in reply if not SERIAL_NUMBER.search(key)}
        return Step(self.action, self.arguments, kept)


@dataclass(frozen=True)
class Difference:
    subject: str
    found: str
    expected: str


@dataclass(frozen=True)
class Found:
    """How the board stood before the test."""

    is_on: bool
    settings: Fields  # as `configure` takes them
    rows: dict[str, Fields]  # each setting that can be read and written, by its name in the table
    led_range: list[int]


@dataclass
class Report:
    hello: Fields = field(default_factory=dict)
    board: Board | None = None  # the one that the models were given
    found: Found | None = None
    steps: list[Step] = field(default_factory=list)
    answers: dict[str, bool | None] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    left_changed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stopped_by: Error | KeyboardInterrupt | None = None
    status: dict[str, Status] = field(default_factory=dict)  # "before", "during" and "after"
    events: list[Event] = field(default_factory=list)
    doctor: list[Finding] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    transfers_lost: int = 0

    def summary(self) -> dict[str, Any]:
        stop = self.stopped_by
        return {
            "board": self.hello.get("board"),
            "error": stop and (str(stop) or "Interrupted."),
            "name": getattr(stop, "name", None) or None,
            "steps": len(self.steps),
            "differences": self.differences,
            "answers": self.answers,
            "left_changed": self.left_changed,
            "notes": self.notes,
        }

    def describe(self) -> str:
        lines = []
        for each in self.differences:
            lines += [f"differs  {each.subject}", f"{'':<11}found:    {each.found}"]
            lines.append(f"{'':<11}expected: {each.expected}")
        lines += [f"changed  {text}" for text in self.left_changed]
        lines += [f"note     {text}" for text in self.notes]
        if self.steps:
            count = len(self.differences)
            found = {0: "nothing differs", 1: "1 thing differs"}.get(
                count, f"{count} things differ"
            )
            steps = len(self.steps)
            ran = f"Stopped after step {steps}" if self.stopped_by else f"Ran {steps} steps"
            lines.append(f"{ran} on {self.hello['board']}, and {found} from our models.")
        return "\n".join(lines)
