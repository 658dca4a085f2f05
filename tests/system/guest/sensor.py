"""The kernel's TMP411 driver and ours, on the same registers of i2c-stub."""

from pathlib import Path

from smbus2 import SMBus

from picodlp_hal.backends import linux
from picodlp_hal.errors import Failure
from picodlp_hal.steps import Task
from picodlp_hal.tmp411 import Tmp411

MODULES = ("i2c-dev", "tmp401", "i2c-stub chip_addr=0x4c")


class Stub:
    """i2c-stub speaks only SMBus, so our driver reaches it through this."""

    def __init__(self, bus):
        self._bus = bus

    def transfer(self, address, data, read_length=0):
        return self._bus.read_word_data(address, data[0]).to_bytes(2, "little")[:read_length]


def read_mc(bus):
    task = Task(linux.Linux(None), Tmp411(Stub(bus), 0x4C).read_mc())
    while not task.done:
        task.step()
    return task.result


def run(report):
    path = linux.find_i2c_bus("SMBus stub")
    adapter = Path("/sys/bus/i2c/devices", Path(path).name)
    with SMBus(path, force=True) as bus:
        bus.write_byte_data(0x4C, 0x03, 0x04)  # extended range
        (adapter / "new_device").write_text("tmp411 0x4c")
        [remote] = adapter.glob("*/hwmon/hwmon*/temp2_input")
        readings = []
        for high, low in ((0x27, 0x00), (0x3F, 0xF0), (0x40, 0x00), (0x59, 0x10), (0xD6, 0x80)):
            bus.write_word_data(0x4C, 0x01, high | low << 8)
            readings.append([int(remote.read_text()), read_mc(bus)])
    report("temperatures", readings)
    try:
        linux.I2c("SMBus stub").transfer(0x4C, b"\xfe", 1)
    except Failure as failure:
        report("bound driver", failure.name)
