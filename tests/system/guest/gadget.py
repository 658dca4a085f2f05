"""A real USB device, made with dummy_hcd and FunctionFS, in front of our models.

Its argument is the number of its USB controller. It keeps what a person at the bench would see in
/run/gadgetN.json, and its MSP430 yields only while there is no /run/no-grant.
"""

import errno
import json
import os
import queue
import signal
import struct
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_hal.errors import BusError
from picodlp_tools.models.world import World

NUMBER = sys.argv[1]
UNBIND, ENABLE, SETUP = 1, 2, 4  # FunctionFS's events
START_WRITE, START_READ, RESET = 0xC6, 0xC7, 0xC9


def descriptors():
    """A full-speed device whose second interface is the I2C one."""
    listed = [
        struct.pack("<9B", 9, 4, 0, 0, 0, 0xFF, 2, 0, 0),
        struct.pack("<9B", 9, 4, 1, 0, 3, 0xFF, 3, 0, 0),
        *(
            struct.pack("<4BHB", 7, 5, address, kind, 64, kind == 3)
            for address, kind in ((0x01, 2), (0x82, 2), (0x83, 3))
        ),
    ]
    body = struct.pack("<I", len(listed)) + b"".join(listed)
    return struct.pack("<3I", 3, 12 + len(body), 1 | 64) + body  # 64 asks for every request


def plug_in():
    """Returns the four endpoints."""
    gadget, mount = Path(f"/sys/kernel/config/usb_gadget/g{NUMBER}"), Path(f"/run/ffs{NUMBER}")
    function = gadget / f"functions/ffs.bridge{NUMBER}"
    for folder in (gadget, gadget / "strings/0x409", gadget / "configs/c.1", function, mount):
        folder.mkdir()
    files = {
        "idVendor": "0x04b4",
        "idProduct": "0x000a",
        "strings/0x409/serialnumber": f"S{NUMBER}",
    }
    for name, text in files.items():
        (gadget / name).write_text(text)
    (gadget / "configs/c.1/bridge").symlink_to(function)
    subprocess.run(["mount", "-t", "functionfs", f"bridge{NUMBER}", mount], check=True)
    control = os.open(mount / "ep0", os.O_RDWR)
    os.write(control, descriptors())
    os.write(control, struct.pack("<4I", 2, 16, 0, 0))  # no strings
    (gadget / "UDC").write_text(f"dummy_udc.{NUMBER}")
    return [control] + [os.open(mount / f"ep{n}", os.O_RDWR) for n in (1, 2, 3)]


class Gadget:
    def __init__(self):
        self.world = World(firmware_config(load_board("dlp3010evm-lc")))
        self.bridge = self.world.bridge
        self.bridge.interface = 1
        self.control, self.bulk_out, self.bulk_in, self.reports = plug_in()
        self.began_s, self.shown = time.monotonic(), None
        self.unsent = queue.SimpleQueue()
        threading.Thread(target=self.send_reports, daemon=True).start()

    def send_reports(self):
        """A write waits until the host reads it, and the host may have stopped waiting."""
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
        while True:
            with suppress(OSError):
                os.write(self.reports, self.unsent.get())

    def turn(self):
        *setup, event = struct.unpack("<BBHHHB3x", os.read(self.control, 12))
        self.world.spend(
            max(0, int((time.monotonic() - self.began_s) * 1e6) - self.world.ticks_us())
        )
        if event == ENABLE:
            self.bridge.is_plugged_in = True
            self.bridge.open()
        elif event == UNBIND:
            self.bridge.unplug()
        elif event == SETUP:
            signal.alarm(1)  # the host may be killed half-way through a transfer
            self.answer(*setup)
            signal.alarm(0)
        self.show()

    def answer(self, request_type, request, value, index, length):
        bridge = self.bridge
        bridge.polls_until_grant = None if Path("/run/no-grant").exists() else 2
        if request_type == 0xC0:
            reply = bridge.control_in(request, value, index, length)
            self.show()
            os.write(self.control, reply)
            return
        bridge.control_out(request, value, index, os.read(self.control, length))
        with suppress(queue.Empty):
            while request == RESET:
                self.unsent.get_nowait()
        if request == START_WRITE:
            bridge.bulk_out(os.read(self.bulk_out, index))
        elif request == START_READ:
            try:
                os.write(self.bulk_in, bridge.bulk_in(index))
            except BusError:
                bridge.clear_halt(False)  # the host's own request for that never leaves the kernel
                os.read(self.bulk_in, 1)  # a transfer in the wrong direction stalls an endpoint
        if request in (START_WRITE, START_READ):
            self.unsent.put(bridge.interrupt_in(3, 0))

    def show(self):
        controller = self.world.controller
        if Path("/run/silent").exists():
            controller.faults.add("silent")
        else:
            controller.faults.clear()
        seen = {
            "held": self.bridge.is_holding_bus,
            "lit": any(controller.led_codes()),
            "exposures": controller.exposures(),
            "forbidden": list(self.bridge.forbidden),
        }
        if seen != self.shown:
            self.shown = seen
            Path(f"/run/new{NUMBER}").write_text(json.dumps(seen))
            Path(f"/run/new{NUMBER}").replace(f"/run/gadget{NUMBER}.json")


def give_up(*_):
    raise OSError(errno.ETIMEDOUT, "the host has gone")


signal.signal(signal.SIGALRM, give_up)
gadget = Gadget()
while True:
    try:
        gadget.turn()
    except OSError:  # a stall of ours, or the host has gone or has given up on a request
        signal.alarm(0)
