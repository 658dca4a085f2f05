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
        return _refused(check, path)
    return ok(check, f"{path} is open to you.")


def how_to_join(group: str) -> str:
    return f"sudo usermod -aG {group} $USER\nThen log in again."


def _refused(check: str, path: Path) -> Finding:
    refusal = f"You have no permission to use {path}. It belongs to the group"
    try:
        group = path.group()
    except KeyError:  # a container may be given a device, but not the name of its group
        number = path.stat().st_gid
        fix = f"Run this in that group. For a container, add --group-add {number}."
        return error(check, f"{refusal} {number}, which has no name here.", fix)
    return error(check, f"{refusal} {group}.", how_to_join(group))
