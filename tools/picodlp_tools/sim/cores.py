"""Spreads batches of runs over the machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_MOST_WORKERS = 61  # Windows can wait for no more


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    work: Callable[[Batch], Result], batches: Sequence[Batch], cores: int
) -> Iterator[Result]:
    """The results in the batches' order, so that the number of cores changes nothing."""
    workers = min(cores, len(batches), _MOST_WORKERS if os.name == "nt" else cores)
    if workers < 2:
        yield from map(work, batches)
        return
    # Spawning is the one way that every platform has, and it is safe beside threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker)
    pending: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            with _ctrl_c_held_back():
                pending.append(pool.submit(work, batch))
            if len(pending) > 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker that starts in here inherits the mask, and so cannot be interrupted as it loads."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _become_worker() -> None:
    """Ctrl-C is the parent's to handle, and a worker ends with its parent however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
