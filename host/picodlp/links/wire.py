"""The base class of every wire: something that carries bytes to a firmware and back."""

import os
import time
import weakref
from collections.abc import Callable
from typing import NoReturn, TypeVar

from picodlp_boards.errors import DeviceError, InputError

T = TypeVar("T")

# Ours. A request may wait for the controller to reboot; the rest wait for a stuck bus at most.
SLOW_CALL_S, CALL_S = 30, 6
# Ours: how long to wait for another program to leave a port or a server, and how often to try.
TURN_S, RETRY_S = 3, 0.05


def in_turn(attempt: Callable[[], T], taken: str) -> T:
    """Retry for a moment while the error's name is `taken`, since its holder may soon be done."""
    give_up = time.monotonic() + TURN_S
    while True:
        try:
            return attempt()
        except DeviceError as error:
            if error.name != taken or time.monotonic() > give_up:
                raise
        time.sleep(RETRY_S)


def other_process() -> InputError:
    return InputError(
        "This projector was opened by another process, and a connection cannot be shared with a "
        "forked or spawned one. Use it from the process that connected, or run `picodlp serve` and "
        "call picodlp.connect() in each process.",
        "other-process",
    )


class Wire:
    name: str
    stays_in_charge = True  # the firmware runs on when this closes
    hello_s: float = CALL_S
    is_inherited = False  # this is a forked process, and the wire is its parent's

    def __reduce__(self) -> NoReturn:
        raise other_process()

    def keep_from_forks(self, let_go: Callable[[], None]) -> None:
        """A forked worker would hold the wire open, and take replies that are meant for us."""
        self._let_go = let_go
        _kept_from_forks.add(self)

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, timeout_s: float) -> bytes:
        """What arrives within the time. Raises `DeviceError` if the other end has gone."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def fileno(self) -> int:
        raise NotImplementedError

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def silence(self) -> DeviceError:
        return DeviceError(f"{self.name} does not answer. It may have hung: restart it.")


_kept_from_forks: weakref.WeakSet[Wire] = weakref.WeakSet()


def _disown_inherited_wires() -> None:
    for wire in _kept_from_forks:
        wire.is_inherited = True
        wire._let_go()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_inherited_wires)
