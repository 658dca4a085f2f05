"""A stream socket to a server or to a child process, and where local servers listen."""

import select
import socket
import struct
import warnings
from contextlib import suppress
from pathlib import Path

import platformdirs

from picodlp_boards.errors import DeviceError

from .processes import describe, parent_of
from .wire import Wire

SERVICE_SOCKET = Path("/run/picodlp/picodlp.sock")
_WRITE_S = 5


class SocketWire(Wire):
    def __init__(self, connected: socket.socket, name: str) -> None:
        self.name = name
        self._socket = connected
        self._socket.settimeout(_WRITE_S)
        self.keep_from_forks(connected.close)

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except BrokenPipeError:
            return  # `read` reports it, after whatever the other end said as it closed
        except TimeoutError as error:
            raise self.silence() from error
        except OSError as error:
            raise self.gone() from error

    def read(self, timeout_s: float) -> bytes:
        try:
            if not select.select([self._socket], [], [], timeout_s)[0]:
                return b""
            if data := self._socket.recv(65536):
                return data
        except OSError as error:
            raise self.gone() from error
        raise self.gone()

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def gone(self) -> DeviceError:
        return DeviceError(f"{self.name} has stopped, which turns the projector off. Restart it.")


def dial(path: str | Path) -> socket.socket:
    if not hasattr(socket, "AF_UNIX"):
        raise OSError(0, "this system has no Unix sockets")
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(_WRITE_S)
        connection.connect(str(path))
    except OSError:
        connection.close()
        raise
    return connection


def to_server(path: str | Path) -> SocketWire:
    try:
        return SocketWire(dial(path), f"The server at {path}")
    except PermissionError as error:
        raise DeviceError(
            f"The server at {path} is closed to other users. Run this as the server's user."
        ) from error
    except OSError as error:
        raise DeviceError(
            f"No server is listening at {path} ({error.strerror or error}). "
            "Start one with `picodlp serve`.",
            "no-server",
        ) from error


def to_local_server() -> SocketWire | None:
    """This user's own server, or else the system's."""
    with suppress(DeviceError):
        return to_server(user_socket())
    try:
        return to_server(SERVICE_SOCKET)
    except DeviceError as error:
        if error.name != "no-server":
            raise
    return None


def user_socket() -> Path:
    try:
        with warnings.catch_warnings(action="ignore"):  # it warns when there is no login session
            return platformdirs.user_runtime_path("picodlp") / "picodlp.sock"
    except OSError as error:
        message = f"There is no private folder for a socket ({error}). Give --socket PATH."
        raise DeviceError(message) from error


def who_listens(connection: socket.socket, parent: bool = False) -> str:
    """The process at the other end, or the one that started it, for a message."""
    if not hasattr(socket, "SO_PEERCRED"):
        return "another process"
    pid = struct.unpack("3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
    return describe(parent_of(pid) if parent else pid)
