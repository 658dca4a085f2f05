"""Standard output and error, when the disk behind one is full or its reader has gone."""

import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from picodlp_boards.errors import InputError


class _Guarded:
    """A stream that fails once at most. After that, what is written to it is dropped.

    A reader that leaves, as `head` does, has had what it wanted. So the command goes on to its own
    end and its own exit status. It does so too when standard error fails, which cannot be reported.
    """

    def __init__(self, stream: TextIO, holds_results: bool) -> None:
        self.is_lost = False
        self._stream = stream
        self._holds_results = holds_results
        if hasattr(stream, "reconfigure"):  # a console's code page may lack µ or °
            stream.reconfigure(errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if text != "":  # click tries a stream with an empty write, and ignores any error from that
            with self._failing_once():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._failing_once():
            self._stream.flush()

    def has_no_reader(self) -> bool:
        if self.is_lost or not hasattr(select, "poll"):
            return self.is_lost
        poll = select.poll()
        poll.register(self._stream, 0)
        return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))

    @contextmanager
    def _failing_once(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.is_lost = True
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._holds_results and not isinstance(error, ConnectionError):
                raise InputError(
                    f"Cannot write to standard output: {error.strerror}. The command may have done "
                    "its work, but what it printed is lost. Send that somewhere else."
                ) from error


def guard() -> None:
    if sys.stdout:
        sys.stdout = _Guarded(sys.stdout, holds_results=True)
    if sys.stderr:
        sys.stderr = _Guarded(sys.stderr, holds_results=False)


def reader_has_gone() -> bool:
    """For a command that only prints, and may have nothing new to print for hours."""
    return isinstance(sys.stdout, _Guarded) and sys.stdout.has_no_reader()
