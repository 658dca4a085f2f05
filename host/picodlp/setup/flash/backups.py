"""A backup's file. It gets its name only once it is complete, and it replaces nothing."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from picodlp_boards.errors import DeviceError, InputError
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


def require_same(first: bytes, second: bytes, advice: str) -> None:
    """Flash data carries no checksum, so a second read is the only proof of the first."""
    if first != second:
        pairs = enumerate(zip(first, second, strict=False))
        at = next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))
        raise DeviceError(
            f"Two reads of the flash differ, first at {at:#x}, so neither can be trusted. {advice}",
            "reads-differ",
        )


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
