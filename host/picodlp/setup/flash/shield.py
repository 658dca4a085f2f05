"""Keeps Ctrl-C, a lost terminal and a shutdown from stopping a job half-way."""

import signal
import threading
from typing import Any, Self

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP")
SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


class Shield:
    """Inside it, a signal is only noted. The job acts on it where stopping does no harm."""

    def __init__(self) -> None:
        self.was_hit = False
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # no other is ever interrupted
            for number in SIGNALS:
                if signal.getsignal(number) != signal.SIG_IGN:  # as it is under `nohup`
                    self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def stop_if_asked(self) -> None:
        if self.was_hit:
            raise KeyboardInterrupt

    def _note(self, *_: object) -> None:
        self.was_hit = True
