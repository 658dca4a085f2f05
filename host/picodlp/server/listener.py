"""The Unix socket on which a server listens, which is closed to other users."""

import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.text import writing

from ..links.unix import dial, who_listens


@contextmanager
def listening(path: Path) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as listener:
        with writing(path):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _remove_leftover(path)
            mask = os.umask(0o177)  # so that it is never open to others, even for an instant
            try:
                listener.bind(str(path))
            finally:
                os.umask(mask)
        try:
            listener.listen(socket.SOMAXCONN)
            yield listener
        finally:
            path.unlink(missing_ok=True)


def _remove_leftover(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(path.lstat().st_mode):
        raise InputError(f"{path} exists and is not a socket. Give --socket another path.")
    try:
        with dial(path) as connection:
            holder = who_listens(connection)
    except ConnectionRefusedError:
        path.unlink()
    else:
        raise DeviceError(f"{holder} is already serving at {path}. Use that, or stop it first.")
