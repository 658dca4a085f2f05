"""The supervisor as one connection sees it: its state, and the heartbeat for the run it began."""

import math
import threading

from picodlp_boards.errors import DeviceError, Error, InputError

from ..links.advice import error_for
from ..links.calls import POLL_S, Fields, Link
from ..links.wire import other_process

_HEARTBEAT_S = 0.25


class RemoteSupervisor:
    def __init__(self, link: Link, in_process: bool) -> None:
        self._link = link
        self._in_process = in_process
        self._closed = threading.Event()
        self._beating: threading.Thread | None = None
        self._run: int | None = None  # ours to end
        self._state = link.await_first_look()
        self._state_at = link.wire.now()

    def call(self, method: str, params: Fields | None = None, **timeout: float) -> Fields:
        self._require_open()
        return self._link.call(method, params, **timeout)

    def on(self, keep: bool) -> int:
        """Returns the run's number."""
        state = self._ask("on", {"keep": keep})
        if keep or state["began"]:
            self._run = None if keep else state["run"]
        if not (self._in_process or self._beating):
            self._beating = threading.Thread(target=self._beat, daemon=True)
            self._beating.start()
        self._await_rest()
        self.require_on()
        return int(self._state["run"])

    def off(self, run: int | None = None) -> None:
        self._require_open()
        self._run, self._state_at = None, -math.inf
        self._link.turn_off(run)

    def clear(self) -> None:
        self._ask("state")
        self._await_rest()
        self._ask("clear")

    def running(self) -> int | None:
        """The number of the run, if it is on. It asks only if the last answer is old."""
        if self._link.wire.is_inherited:
            return None  # so that a forked process, as it closes, leaves the picture alone
        age_s = self._link.wire.now() - self._state_at
        if age_s > (0 if self._in_process else 2 * _HEARTBEAT_S) or self._closed.is_set():
            self._ask("state")
        return self._state["run"] if self._state["state"] == "on" else None

    def require_on(self) -> None:
        if self.running() is None:
            self._require_open()
            self._await_rest()
            if self._state["fault"]:
                raise error_for(**self._state["fault"])
            raise DeviceError(
                "The projector was turned off, either by another client or because this program's "
                "heartbeat stopped. `picodlp log` says which.",
                "not-on",
            )

    def close(self) -> None:
        if self._link.wire.is_inherited:  # the run is the parent's to end
            return
        try:
            if self._run:
                self.off(self._run)
        finally:
            self._closed.set()
            if self._beating:
                self._beating.join()
            self._link.wire.close()

    def _require_open(self) -> None:
        if self._link.wire.is_inherited:
            raise other_process()
        if self._closed.is_set():
            raise InputError("This projector has been closed. Connect again.")

    def _await_rest(self) -> None:
        while self._state["state"] in ("starting", "stopping"):
            self._wait()

    def _wait(self) -> None:
        self._link.wire.sleep(POLL_S)
        self._ask("state")

    def _ask(self, method: str, params: Fields | None = None) -> Fields:
        self._require_open()  # first, since a fork may have copied the lock while it was held
        with self._link.calling:
            self._state = self.call(method, params)
            self._state_at = self._link.wire.now()
            return self._state

    def _beat(self) -> None:
        """It also keeps the state fresh, so that no frame waits for the link."""
        while not self._closed.wait(_HEARTBEAT_S):
            params = {"run": self._run or 0}
            try:
                if self._link.calling.acquire(blocking=False):
                    try:
                        self._ask("heartbeat", params)
                    finally:
                        self._link.calling.release()
                else:
                    self._link.notify("heartbeat", params)
            except Error:
                self._beating = None
                return  # the state grows old, so the caller asks and meets this error itself
