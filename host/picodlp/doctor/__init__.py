"""Finds what keeps a Raspberry Pi from driving its projector. It changes nothing."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    severity: Literal["ok", "note", "warning", "error"]
    check: str
    message: str
    fix: str | None = None  # the very lines or command
