"""The firmware in a process of its own, and the parent's watch over it.

The child parks when the link closes, so the parent's death is safe. The parent starts another to
take the board down if the child dies or hangs, so the child's death is safe too.
"""

import json
import os
import select
import socket
import subprocess
import sys
import threading
from typing import Any

from picodlp_boards.errors import DeviceError, Error

from .calls import Link
from .unix import SocketWire

# Ours. A turn of the loop lasts one bus time-out at most, and Python starts slowly on a small Pi.
_PULSE_S, _START_S = 3, 30


class ChildWire(SocketWire):
    stays_in_charge = False
    hello_s = _START_S

    def __init__(
        self,
        config: dict[str, Any],
        *,
        trace: str | None = None,
        ends_off: bool = False,
        rescues: bool = True,
    ) -> None:
        """`ends_off` darkens even a board that runs by itself. `trace` is for a simulated one."""
        ours, theirs = socket.socketpair()
        pulse, their_pulse = os.pipe()
        job = {
            "config": config | {"served": True} if ends_off else config,
            "trace": trace,
            "ends_off": ends_off,
            "link": theirs.fileno(),
            "pulse": their_pulse,
        }
        with theirs:
            # A session of its own keeps a terminal's Ctrl-C and hang-up away from it.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.child_main"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(), their_pulse),
                start_new_session=True,
            )
        os.close(their_pulse)
        assert self._process.stdin
        with self._process.stdin as orders:
            orders.write(json.dumps(job).encode())
        super().__init__(ours, f"The firmware (process {self._process.pid})")
        self._config = config if rescues else None
        self._outcome = ""
        self._watcher = threading.Thread(target=self._watch, args=(pulse,), daemon=True)
        self._watcher.start()

    def close(self) -> None:
        super().close()
        self._watcher.join()

    def gone(self) -> DeviceError:
        self._watcher.join()
        outcome = self._outcome or "was told to stop, and turned the projector off."
        return DeviceError(f"{self.name} {outcome} Connect again.", "firmware-lost")

    def _watch(self, pulse: int) -> None:
        """The child writes to the pipe `pulse` while its loop turns, so silence is a hang."""
        with open(pulse, "rb", buffering=0) as pulses:
            patience_s, hung = _START_S, False
            while not (hung := not select.select([pulses], [], [], patience_s)[0]):
                if not pulses.read(4096):
                    break
                patience_s = _PULSE_S
        if hung:
            self._process.kill()
        if self._process.wait():
            self._outcome = f"{'hung' if hung else 'died'}. {self._rescue()}"

    def _rescue(self) -> str:
        """Take the board down from a new child. Returns a sentence that says how that went."""
        if self._config is None:
            return ""
        try:
            wire = ChildWire(self._config, ends_off=True, rescues=False)
            try:
                link = Link(wire)
                link.hello()
                link.await_first_look()
                link.turn_off()
            finally:
                wire.close()
            if wire._outcome:
                raise wire.gone()
        except (Error, OSError) as error:
            return f"The projector may still be on, so remove its power: {error}"
        return "A new process has taken the projector down in order."
