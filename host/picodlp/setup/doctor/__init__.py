"""Finds what keeps a computer from driving its projector. It changes nothing."""

from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class Finding:
    severity: Literal["ok", "note", "warning", "error"]
    check: str
    message: str
    fix: str | None = None  # the exact lines to add, or the command to run


ok = partial(Finding, "ok")
note = partial(Finding, "note")
warning = partial(Finding, "warning")
error = partial(Finding, "error")
