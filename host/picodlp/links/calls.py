"""Calls to a firmware, over any wire: a request goes out, and its reply is awaited."""

import json
import os
import threading
from typing import Any

from picodlp_boards.errors import DeviceError, InputError
from picodlp_firmware import link

from .advice import error_for
from .wire import CALL_S, RETRY_S, Wire

Fields = dict[str, Any]

SERVER_FULL = "server-full"
RESEND_S = 0.5
_FIRST_LOOK_S = 10  # ours
POLL_S = 0.01  # ours: how often to ask for the state while it changes


class Link:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.calling = threading.RLock()
        self._writing = threading.Lock()
        self._lines = link.Lines()
        # A port may still hold replies to an earlier program, which must not pass for ours.
        self._number = int.from_bytes(os.urandom(3))

    def hello(self) -> Fields:
        hello = self.call("hello", timeout_s=self.wire.hello_s)
        if hello.get("protocol") != link.PROTOCOL:
            raise DeviceError(
                f"{self.wire.name} speaks protocol version {hello.get('protocol')}, and this "
                f"picodlp speaks {link.PROTOCOL}. Upgrade picodlp, or run `picodlp deploy` again."
            )
        return hello

    def call(self, method: str, params: Fields | None = None, timeout_s: float = CALL_S) -> Fields:
        with self.calling:
            give_up = self.wire.now() + timeout_s
            while "error" in (reply := self._exchange(method, params or {}, give_up)):
                name, detail = reply["error"]["data"]["name"], reply["error"]["message"]
                if name == SERVER_FULL:
                    advice = "Close a projector or a `picodlp watch` that is no longer needed."
                    raise DeviceError(f"{self.wire.name} is running, but {detail}. {advice}", name)
                # A request that found the firmware's queue full was not run, so it may go again.
                if name != "busy" or self.wire.now() + RESEND_S > give_up:
                    raise error_for(name, detail)
                self.wire.sleep(RETRY_S)
            return dict(reply["result"])

    def turn_off(self, run: int | None = None) -> Fields:
        """Return the state once the board is down. With `run`, end only that run."""
        state = self.call("off", {"run": run} if run else {})
        while state["state"] == "stopping":
            self.wire.sleep(POLL_S)
            state = self.call("state")
        if state["state"] == "fault" and not state["stopped"]:
            raise error_for(**state["fault"])
        return state

    def await_first_look(self) -> Fields:
        """Return the state once a firmware that has just started has looked at its board."""
        give_up = self.wire.now() + _FIRST_LOOK_S
        while not (state := self.call("state"))["settled"] and self.wire.now() < give_up:
            self.wire.sleep(POLL_S)
        return state

    def notify(self, method: str, params: Fields) -> None:
        """Ask for no reply. It may be sent while another thread waits for one."""
        self._write(_request({"method": method, "params": params}))

    def _exchange(self, method: str, params: Fields, give_up: float) -> Fields:
        self._number += 1
        line = _request({"id": self._number, "method": method, "params": params})
        while self.wire.now() < give_up:
            self._write(line)  # the very same line, which the firmware will not run twice
            if reply := self._await_reply(self.wire.now() + RESEND_S):
                return reply
        raise self.wire.silence()

    def _write(self, line: bytes) -> None:
        with self._writing:
            self.wire.write(line)

    def _await_reply(self, until: float) -> Fields | None:
        while (left_s := until - self.wire.now()) > 0:
            for line in self._lines.feed(self.wire.read(left_s)):
                reply = link.unseal(line)
                if reply and self._is_for_us(reply):
                    return reply
        return None

    def _is_for_us(self, reply: Fields) -> bool:
        if reply.get("id") is None:  # a full server says so before it has read our request
            return bool(reply.get("error", {}).get("data", {}).get("name") == SERVER_FULL)
        return reply["id"] == self._number and "method" not in reply


def greet(wire: Wire) -> tuple[Link, Fields]:
    """A link over this wire, and its answer to `hello`. The wire is closed if there is none."""
    link = Link(wire)
    try:
        return link, link.hello()
    except BaseException:
        wire.close()
        raise


def _request(message: Fields) -> bytes:
    try:
        json.dumps(message, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"A value cannot be sent ({error}). Give finite numbers, names or flags."
        ) from None
    line = link.encode(message)
    if len(line) > link.LONGEST_LINE or line.count(b"{") + line.count(b"[") > link.MOST_BRACKETS:
        raise InputError("The request is too long or too deeply nested for the link. Send less.")
    return line
