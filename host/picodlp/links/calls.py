"""The asking end of the link, over any wire."""

import json
import os
import threading
import time
from typing import Any

from picodlp_boards.errors import DeviceError, InputError
from picodlp_firmware import link

from ..advice import error_for

Fields = dict[str, Any]

RESEND_S = 0.5
# Ours. A request may wait for the controller to reboot; the rest wait for a stuck bus at most.
SLOW_CALL_S, _CALL_S = 30, 6


class Wire:
    name: str
    stays_in_charge = True  # the firmware runs on when this closes
    hello_s: float = _CALL_S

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

    def call(self, method: str, params: Fields | None = None, timeout_s: float = _CALL_S) -> Fields:
        with self.calling:
            self._number += 1
            line = _request({"id": self._number, "method": method, "params": params or {}})
            give_up = self.wire.now() + timeout_s
            while self.wire.now() < give_up:
                self._write(line)  # the very same line, which the firmware will not run twice
                if reply := self._await_reply(self.wire.now() + RESEND_S):
                    if "error" in reply:
                        raise error_for(reply["error"]["data"]["name"], reply["error"]["message"])
                    return dict(reply["result"])
            raise self.wire.silence()

    def notify(self, method: str, params: Fields) -> None:
        """Ask for no reply. It may be sent while another thread waits for one."""
        self._write(_request({"method": method, "params": params}))

    def _write(self, line: bytes) -> None:
        with self._writing:
            self.wire.write(line)

    def _await_reply(self, until: float) -> Fields | None:
        while (left_s := until - self.wire.now()) > 0:
            for line in self._lines.feed(self.wire.read(left_s)):
                reply = link.unseal(line)
                if reply and reply.get("id") == self._number and "method" not in reply:
                    return reply
        return None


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
