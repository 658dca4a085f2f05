"""Ctrl-C, SIGTERM and SIGHUP. Each ends a command in order, by raising KeyboardInterrupt."""

import _thread
import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RETRY_S = 0.01  # ours


@contextmanager
def handled() -> Iterator[None]:
    """A signal that we were started to ignore, as under `nohup`, stays ignored."""
    known = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    numbers = [n for n in known if n and signal.getsignal(n) != signal.SIG_IGN]
    for number in numbers:
        signal.signal(number, _interrupt)
    try:
        yield
    finally:  # nothing is left to put in order, and Python's own exit would print a traceback
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """An interrupt waits for the end of an import.

    A compiled module such as av or NumPy turns one into an ImportError, or prints it and goes on.
    """
    if not _is_importing(frame):
        raise KeyboardInterrupt
    retry = threading.Timer(_RETRY_S, _signal_again, [number])
    retry.daemon = True
    retry.start()


def _is_importing(frame: FrameType | None) -> bool:
    files = (each.f_code.co_filename for each, _ in traceback.walk_stack(frame))
    return any(file.startswith("<frozen importlib") for file in files)


def _signal_again(number: int) -> None:
    if hasattr(signal, "pthread_kill"):  # which also wakes a thread that waits for input
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        _thread.interrupt_main(signal.Signals(number))
