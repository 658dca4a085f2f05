"""What the firmware's own process runs: on a Linux board, over USB, or on the models."""

import json
import os
import select
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from picodlp_boards.errors import Error
from picodlp_firmware import loop
from picodlp_firmware.service import Service
from picodlp_hal.errors import Failure

from .unix import dial, who_listens

# Ours. At Python's 5 ms, a busy loop would hold the power-fail thread back for that long.
SWITCH_INTERVAL_S = 0.0002
_PULSE_S = 0.2
_CLAIM_S = 3  # an earlier firmware may still be on its way down


class SocketStream:
    """The firmware's `Stream` port, on its end of the socket pair."""

    def __init__(self, link: socket.socket) -> None:
        self.on_close: Callable[[], None] = lambda: None
        self._link = link
        link.setblocking(False)

    def read(self, timeout_us: int) -> bytes | None:
        if not select.select([self._link], [], [], timeout_us / 1e6)[0]:
            return b""
        with suppress(ConnectionError):
            if data := self._link.recv(1024):
                return data
        self.on_close()
        return None

    def write(self, data: bytes) -> None:
        if data:
            with suppress(BlockingIOError, ConnectionError):  # `read` reports a closed link
                self._link.send(data)


class Pulse:
    """Tells the parent that the loop is turning."""

    def __init__(self, pipe: int) -> None:
        os.set_blocking(pipe, False)
        self._pipe = pipe
        self._next = 0.0

    def __call__(self) -> None:
        if (now := time.monotonic()) >= self._next:
            self._next = now + _PULSE_S
            with suppress(BlockingIOError, BrokenPipeError):  # a dead parent closes the link too
                os.write(self._pipe, b".")


def claim(config: dict[str, Any]) -> socket.socket:
    """Hold the board until this process ends. An abstract socket leaves no file behind."""
    bus = config["relay"]["port"] if config["relay"] else config["i2c"]["adapter"]
    name = f"\0picodlp {bus[-80:]} {config['controller']['address']}"
    lock, give_up = socket.socket(socket.AF_UNIX), time.monotonic() + _CLAIM_S
    while True:
        try:
            lock.bind(name)
        except OSError:
            if time.monotonic() > give_up:
                lock.close()
                raise Failure(
                    "device-busy", f"{config['name']} is held by {_holder(name)}"
                ) from None
            time.sleep(0.1)
        else:
            lock.listen(socket.SOMAXCONN)
            return lock


def _holder(name: str) -> str:
    try:
        with dial(name) as connection:
            return who_listens(connection, parent=True)
    except OSError:
        return "another process"


def run_on_linux(job: dict[str, Any], stream: SocketStream, pulse: Pulse) -> None:
    from picodlp_hal.backends.linux import Linux

    try:
        lock = claim(job["config"])
        service = Service(job["config"], Linux(job["config"]["gpio_chip"]))
    except Failure as failure:
        loop.explain(failure, stream)
        return
    with lock:
        _serve(service, job, stream, pulse)


def run_on_usb(job: dict[str, Any], stream: SocketStream, pulse: Callable[[], None]) -> None:
    """Claiming the USB interface is what keeps a second firmware away."""
    from picodlp_hal.backends.libusb import Usb

    with ExitStack() as stack:
        try:
            service = Service(job["config"], stack.enter_context(Usb(job["config"]["usb"])))
        except Failure as failure:
            loop.explain(failure, stream)
            return
        _serve(service, job, stream, pulse)


def _serve(
    service: Service, job: dict[str, Any], stream: SocketStream, pulse: Callable[[], None]
) -> None:
    if job["ends_off"]:
        stream.on_close = service.supervisor.off
    loop.run(service, stream, pulse)


def run_on_models(job: dict[str, Any], stream: SocketStream, pulse: Pulse) -> None:
    from picodlp_tools.sim.paced import Paced

    paced = Paced(job["config"], stream)
    stream.on_close = paced.service.supervisor.off

    def turn() -> None:
        pulse()
        paced.keep_time()

    try:
        loop.run(paced.service, paced, turn)
    finally:
        if job["trace"]:
            os.close(job["pulse"])  # the board is down, so a long trace may take its time
            paced.write_trace(job["trace"])


def main() -> None:
    job = json.load(sys.stdin)
    link = socket.socket(fileno=job["link"])
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: link.shutdown(socket.SHUT_RD))
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    on_hardware = run_on_usb if "usb" in job["config"] else run_on_linux
    run = run_on_models if "simulated" in job["config"] else on_hardware
    try:
        run(job, SocketStream(link), Pulse(job["pulse"]))
    except Error as error:  # the trace could not be written, and the board is down
        print(error, file=sys.stderr)


if __name__ == "__main__":
    main()
