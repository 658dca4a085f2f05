"""Hands work to the main thread, which is the only one that may use a desktop's window."""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import NoReturn

from picodlp_boards.errors import DeviceError, Error

Job = Callable[[], object]

_IDLE_S = 0.25  # ours


class MainThread:
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Job, Future[None]]] = queue.SimpleQueue()
        self.is_ending = False

    def run(self, idle: Job) -> NoReturn:
        """Do each job in turn until Ctrl-C, and call `idle` while there is none."""
        while True:
            try:
                job, done = self._jobs.get(timeout=_IDLE_S)
            except queue.Empty:
                idle()
                continue
            try:
                job()
            except Error as error:
                done.set_exception(error)
            else:
                done.set_result(None)

    def end(self) -> None:
        """It will do no more jobs, so nobody may wait for one any longer."""
        self.is_ending = True

    def start(self, job: Job) -> Future[None]:
        self._jobs.put((job, done := Future[None]()))
        return done

    def wait_for(self, done: Future[None]) -> None:
        """Raises the job's error, if it had one."""
        while not self.is_ending:
            with suppress(TimeoutError):
                return done.result(_IDLE_S)
        raise DeviceError("The panel is ending. Start it again.")
