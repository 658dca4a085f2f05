"""Runs a command with /dev/i2c-1 and /dev/spidev0.0 answered by the chip models, under umockdev.

It needs Debian's own Python, for `gi`. The board comes in wiring.json.
"""

import errno
import json
import struct
import subprocess
import sys
import time
from pathlib import Path

import gi

from picodlp_hal.errors import BusError
from picodlp_tools.models.world import World

gi.require_version("UMockdev", "1.0")
from gi.repository import UMockdev  # noqa: E402

I2C_FUNCS, I2C_RDWR, I2C_M_RD = 0x0705, 0x0707, 1
world = World(json.loads(Path("wiring.json").read_text()))
offset_us = world.timeline.now_us - time.monotonic_ns() // 1000


class Device(UMockdev.IoctlBase):
    def do_handle_ioctl(self, client):
        world.spend(max(0, time.monotonic_ns() // 1000 + offset_us - world.timeline.now_us))
        try:
            client.complete(self.answer(client.get_request(), client.get_arg()), 0)
        except BusError as error:
            client.complete(-1, errno.ETIMEDOUT if error.name == "bus-stuck" else errno.ENXIO)
        return True


class I2c(Device):
    def answer(self, request, argument):
        if request == I2C_FUNCS:
            argument.resolve(0, 8).update(0, (1).to_bytes(8, "little"))
        if request != I2C_RDWR:
            return 0
        call = argument.resolve(0, 16)
        count = call.retrieve()[8]
        messages = call.resolve(0, 16 * count)
        for n, (address, flags, length) in enumerate(
            struct.iter_unpack("3H10x", bytes(messages.retrieve()))
        ):
            data = messages.resolve(16 * n + 8, length)
            if flags & I2C_M_RD:
                data.update(0, world.bus.transfer(address, b"", length))
            else:
                world.bus.transfer(address, bytes(data.retrieve()))
        return count


class Spi(Device):
    def __init__(self):
        super().__init__()
        self._settings = {}

    def answer(self, request, argument):
        number, size, is_read = request & 0xFF, request >> 16 & 0x3FFF, request >> 31
        data = argument.resolve(0, size)
        if not number:  # one spi_ioc_transfer
            length = data.retrieve()[16]
            data.resolve(8, length).update(
                0, world.adc.exchange(bytes(data.resolve(0, length).retrieve()))
            )
            return length
        if is_read:
            data.update(0, self._settings.get(number, bytes(size)))
        else:
            self._settings[number] = bytes(data.retrieve())
        return 0


testbed = UMockdev.Testbed.new()
devices = {"i2c-1": ("i2c-dev", "89:1", I2c()), "spidev0.0": ("spidev", "153:0", Spi())}
for name, (subsystem, numbers, device) in devices.items():
    record = [f"P: /devices/{name}", f"N: {name}", f"E: DEVNAME=/dev/{name}"]
    testbed.add_from_string(
        "\n".join([*record, f"E: SUBSYSTEM={subsystem}", f"A: dev={numbers}", ""])
    )
    testbed.attach_ioctl(f"/dev/{name}", device)
sys.exit(subprocess.call(sys.argv[1:]))
