"""Saves files without replacing any. A backup gets its name only once it is complete."""

import os
import shutil
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from picodlp_boards.errors import InputError
from picodlp_boards.text import writing


def require_new(path: Path, size: int = 0) -> None:
    """Checked before the flash is read, which can take many minutes."""
    if os.path.lexists(path):
        raise _taken(path)
    with writing(path), tempfile.TemporaryFile(dir=path.parent):
        if shutil.disk_usage(path.parent).free < size:
            raise InputError(f"The disk has no room for {path}. Free some, or give another folder.")


def save(path: Path, data: bytes) -> None:
    """When this returns, the backup would survive a power cut."""
    partial = path.with_name(f".picodlp-{os.urandom(6).hex()}.partial")
    with writing(path):
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _name(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    with suppress(OSError):  # Windows and some network disks cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def unused_name(path: Path) -> Path:
    """This name if no file has it, or else the first free one of `name-2`, `name-3` and so on."""
    names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _name(partial: Path, path: Path) -> None:
    try:
        os.link(partial, path)  # unlike a rename, this fails if the name is taken
    except FileExistsError:
        raise _taken(path) from None
    except OSError:  # FAT, as on a USB stick, has no links
        if os.path.lexists(path):
            raise _taken(path) from None
        partial.rename(path)


def _taken(path: Path) -> InputError:
    return InputError(f"{path} already exists, and a backup replaces nothing. Give a new name.")
