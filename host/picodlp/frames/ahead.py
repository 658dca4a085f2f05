"""Runs a generator on another thread, a bounded number of items ahead of its reader."""

import queue
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")

_IDLE_S = 0.1  # ours


def read_ahead(
    items: Generator[T, None, None],
    depth: int,
    can_wait: Callable[[T], bool],
    idle: Callable[[], None],
    may_block: bool,
) -> Generator[T, None, None]:
    """The same items, and the same exception in its turn. `idle` is called while none is ready.

    An item that cannot wait is good only until the next is made, so the thread pauses until the
    reader has done with it. Closing this ends the thread and waits for it. If the items `may_block`
    for good, as those of a pipe may, that wait is short, and the thread ends when its read does.
    """
    ready: queue.SimpleQueue[T | BaseException] = queue.SimpleQueue()
    finished: queue.SimpleQueue[None] = queue.SimpleQueue()  # one for each item, and one to stop
    stopped = threading.Event()

    def work(_stdin: object) -> None:
        unfinished = 0
        try:
            with closing(items):
                while not stopped.is_set():
                    item = next(items)
                    most = depth if can_wait(item) else 0
                    ready.put(item)
                    unfinished += 1
                    while unfinished > most and not stopped.is_set():
                        finished.get()
                        unfinished -= 1
        except BaseException as error:  # noqa: BLE001 (the reader raises it)
            ready.put(error)

    # Python aborts if, as it exits, it frees a stdin that a thread is reading. So this holds it.
    thread = threading.Thread(target=work, args=(sys.stdin,), name="picodlp-ahead", daemon=True)
    thread.start()
    try:
        while True:
            try:
                item = ready.get(timeout=_IDLE_S)
            except queue.Empty:
                idle()
                continue
            if isinstance(item, StopIteration):
                return
            if isinstance(item, BaseException):
                raise item
            yield item
            finished.put(None)
    finally:
        stopped.set()
        finished.put(None)
        thread.join(_IDLE_S if may_block else None)
