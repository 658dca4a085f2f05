"""Whether a device file is there, and whether this user may open it."""

import os
from pathlib import Path

from . import Finding, error, ok

REBOOT = "Mend any boot file error, and reboot."


def check_access(check: str, name: str) -> Finding:
    path = Path(name)
    if not path.exists():
        return error(check, f"{path} does not exist.", REBOOT)
    if not os.access(path, os.R_OK | os.W_OK):
        message = f"{path} is closed to you: it belongs to the group {path.group()}."
        return error(check, message, how_to_join(path.group()))
    return ok(check, f"{path} is open to you.")


def how_to_join(group: str) -> str:
    return f"sudo usermod -aG {group} $USER\nThen log in again."
