"""The firmware of a USB board in a thread of this process, for Windows.

A process of its own is better, since it outlives this one and darkens the board. But it is handed
its link as an inherited file descriptor, which Windows cannot do.
"""

import atexit
import socket
import threading
from typing import Any

from picodlp_boards.errors import DeviceError

from .child_main import SocketStream, run_on_usb
from .unix import SocketWire


class ThreadWire(SocketWire):
    stays_in_charge = False
    hello_s = 30  # a board file may allow its MSP430 up to 20 s to give up the bus

    def __init__(self, config: dict[str, Any]) -> None:
        ours, theirs = socket.socketpair()
        super().__init__(ours, "The firmware")

        def run() -> None:
            with theirs:
                run_on_usb(
                    {"config": config, "ends_off": False}, SocketStream(theirs), lambda: None
                )

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a script may end without closing its projector

    def close(self) -> None:
        atexit.unregister(self.close)
        super().close()
        self._thread.join()

    def gone(self) -> DeviceError:
        message = "The firmware has stopped, and the LEDs may still be on. Start again."
        return DeviceError(message, "firmware-lost")
