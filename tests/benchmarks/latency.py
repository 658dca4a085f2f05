"""From a power-fail edge to PROJ_ON low, in the firmware's real process and Linux back end.

Only gpiod is replaced: a line's events are a pipe, and driving it notes the time in another.
"""

import io
import json
import os
import random
import select
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import numpy as np

from benchmarks import at_most, reported
from picodlp_boards.config import firmware_config
from picodlp_firmware import link
from support import PICODLP, background, edited

EDGES, BLOCKS = 100, 10
STAMP = struct.Struct("q")


def measure():
    source = "-f lavfi -i testsrc2=size=1920x1080:rate=60 -frames:v 120 -preset veryfast"
    subprocess.run(["ffmpeg", "-v", "error", "-y", *source.split(), "loop.mp4"], check=True)
    player = (
        PICODLP,
        "play",
        "loop.mp4",
        "--loop",
        "--sim",
        "--board",
        "ref-dlp230np",
        "--display",
        "null",
    )
    with background(*player), ExitStack() as stack:
        sides = {name: Side(name, stack) for name in ("bare", "stuck", "flooded")}
        time.sleep(3)
        for _ in range(BLOCKS):
            for side in sides.values():
                side.measure()
    bare, stuck, flooded = (np.percentile(side.delays_us, (50, 99, 100)) for side in sides.values())
    yield at_most("power-fail median, over a bare thread's", stuck[0] / bare[0], 2, "x")
    for name, figures in (
        ("a bare thread", bare),
        ("bus stuck", stuck),
        ("client flooding", flooded),
    ):
        yield reported(
            f"  {name}: median, 99 %, worst", "{:.0f}, {:.0f}, {:.0f} µs".format(*figures)
        )


class Side:
    def __init__(self, name, stack):
        self._name, self.delays_us = name, []
        (edges, self._edges), (self._stamps, stamps) = os.pipe(), os.pipe()
        self._link, their_link = socket.socketpair()
        passed = (edges, stamps, their_link.fileno())
        stack.enter_context(
            background(sys.executable, "-m", "benchmarks.latency", name, *passed, pass_fds=passed)
        )
        stack.enter_context(self._link)

    def measure(self):
        flood = [sys.executable, "-m", "benchmarks.latency", "flood", self._link.fileno()]
        with ExitStack() as stack:
            if self._name == "flooded":
                stack.enter_context(background(*flood, pass_fds=flood[-1:]))
                time.sleep(1)
            for _ in range(EDGES):
                time.sleep(random.uniform(0.002, 0.008))
                began_ns = time.monotonic_ns()
                os.write(self._edges, b".")
                self.delays_us.append((STAMP.unpack(os.read(self._stamps, 8))[0] - began_ns) / 1000)


def bare(edges, stamps, _):
    def wait():
        while select.select([edges], [], []):
            os.write(stamps, STAMP.pack(time.monotonic_ns()))
            os.read(edges, 1)

    threading.Thread(target=wait).start()


def flood(link_fd):
    with socket.socket(fileno=link_fd) as wire:
        threading.Thread(target=lambda: all(iter(lambda: wire.recv(1 << 16), b""))).start()
        while True:
            wire.sendall(b"".join(link.encode({"id": n, "method": "status"}) for n in range(99)))


def firmware(edges, stamps, link_fd, bus_is_stuck):
    from unittest import mock

    from picodlp.links import child_main
    from picodlp_hal.backends import linux

    class Line:
        fd = edges

        def get_value(self, _):
            return linux.Value.ACTIVE

        def set_value(self, *_):
            if threading.current_thread() is not main:
                os.write(stamps, STAMP.pack(time.monotonic_ns()))

        def reconfigure_lines(self, _):
            pass

        def read_edge_events(self):
            os.read(edges, 1)

    def transfer(*_):
        time.sleep(1 if bus_is_stuck else 0)
        raise TimeoutError(110, "stuck")

    main, chip = threading.current_thread(), mock.MagicMock()
    chip.__enter__().get_info().num_lines = 28
    chip.__enter__().get_line_info().used = False
    chip.__enter__().request_lines.return_value = Line()
    linux.gpiod.Chip, linux.find_gpio_chip = lambda _: chip, str
    linux.smbus2.SMBus, linux.fcntl = lambda _: mock.Mock(i2c_rdwr=transfer), mock.Mock()
    board = edited("ref-dlp230np", ('"i2c-gpio"', f'"/{os.getpid()}"'))
    job = {
        "config": firmware_config(board),
        "ends_off": True,
        "link": link_fd,
        "pulse": os.pipe()[1],
    }
    sys.stdin = io.StringIO(json.dumps(job))
    child_main.main()


if __name__ == "__main__":
    role, descriptors = sys.argv[1], [int(word) for word in sys.argv[2:]]
    if role in ("stuck", "flooded"):
        firmware(*descriptors, bus_is_stuck=role == "stuck")
    else:
        {"bare": bare, "flood": flood}[role](*descriptors)
