"""Files from the browser: kept in a private folder while they play, and then removed."""

import asyncio
import os
import shutil
import tempfile
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from picodlp_boards.errors import InputError

# Ours.
MOST_UPLOAD_BYTES = 1 << 30
_SILENCE_S = 30
_LONGEST_NAME = 200


@contextmanager
def private_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="picodlp-panel-") as folder:  # its mode is 0700
        yield Path(folder)


def label_of(name: str) -> str:
    """The browser's name for a file is only ever shown. It is never part of a path."""
    return name[:_LONGEST_NAME] or "The file"


async def receive(pieces: AsyncIterable[bytes], size: int | None, label: str, folder: Path) -> Path:
    """Save a request's body, whose stated size the HTTP server holds it to."""
    _require_room(size, label, folder)
    handle, name = tempfile.mkstemp(dir=folder)
    path, loop = Path(name), asyncio.get_running_loop()
    try:
        with _in_plain_words(label), os.fdopen(handle, "wb") as file:
            async with asyncio.timeout(_SILENCE_S) as patience:
                async for piece in pieces:
                    await asyncio.to_thread(file.write, piece)  # an SD card can stall for seconds
                    patience.reschedule(loop.time() + _SILENCE_S)
    except BaseException:
        path.unlink()
        raise
    return path


def _require_room(size: int | None, label: str, folder: Path) -> None:
    if size is None:
        raise InputError("An upload must state its size. Send it with a Content-Length header.")
    advice = "Copy it to the projector's machine, and use `picodlp play`."
    if size > MOST_UPLOAD_BYTES:
        raise InputError(f"{label} is over the limit of {MOST_UPLOAD_BYTES >> 30} GiB. {advice}")
    # The folder may be in memory, and Linux kills a process when that runs out.
    if size > (free := shutil.disk_usage(folder).free) // 2:
        raise InputError(
            f"{label} would take over half of the {free >> 20} MiB that is free for temporary "
            f"files. {advice}"
        )


@contextmanager
def _in_plain_words(label: str) -> Iterator[None]:
    try:
        yield
    except (TimeoutError, ConnectionError) as error:
        raise InputError(f"{label} stopped arriving. Check the network, and try again.") from error
    except OSError as error:
        raise InputError(
            f"{label} cannot be saved ({error.strerror}). Free some space, or set TMPDIR to "
            "another folder and start the panel again."
        ) from error
