"""Failures at the Linux boundary. The real libraries and a real kernel are in tests/system."""

import errno
import os
import sys
import threading
from types import SimpleNamespace

import pytest
import serial

from picodlp_hal.errors import BusError, Failure

linux = pytest.importorskip("picodlp_hal.backends.linux", reason="it needs Linux")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(linux, "DEV", tmp_path / "dev")
    monkeypatch.setattr(linux, "SYS", tmp_path / "sys")
    linux.DEV.mkdir()
    for number, name, driver in (
        (1, "bcm2835 (i2c@7e804000)", "i2c-bcm2835"),
        (11, "i2c@0", "i2c-gpio"),
    ):
        bus, device = linux.SYS / f"class/i2c-dev/i2c-{number}", linux.SYS / f"devices/{number}"
        for folder in (bus, device / "adapter"):
            folder.mkdir(parents=True)
        (bus / "name").write_text(name + "\n")
        (bus / "device").symlink_to(device / "adapter")
        (device / "driver").symlink_to(linux.SYS / "drivers" / driver)
    return linux.Linux(None)


def failure(number):
    return OSError(number, os.strerror(number))


def test_the_i2c_bus_is_found_by_its_driver_or_its_name(machine):
    assert linux.find_i2c_bus("i2c-gpio").endswith("/i2c-11")
    assert linux.find_i2c_bus("bcm2835").endswith("/i2c-1")
    assert linux.find_i2c_bus("/dev/i2c-7") == "/dev/i2c-7"
    with pytest.raises(Failure, match=r"0 I2C buses match 'rp1'.*i2c-11 'i2c@0'"):
        linux.find_i2c_bus("rp1")


@pytest.mark.parametrize(
    ("at", "number", "name", "words"),
    [
        ("open", errno.EACCES, "no-permission", r"i2c-11 \(group i2c\)"),
        ("open", errno.ENOENT, "no-device", "i2c-11"),
        ("claim", errno.EBUSY, "device-busy", "address 0x1B, claiming it from kernel drivers"),
        ("write", errno.ENXIO, "bus-nak", "i2c-11, address 0x1B, writing: no acknowledge"),
        ("read", errno.ETIMEDOUT, "bus-stuck", "address 0x1B, reading: the bus is stuck"),
        ("read", errno.EIO, "bus-error", "reading.*Input/output"),
    ],
)
def test_an_i2c_failure_names_the_bus_the_address_and_the_stage(
    machine, mocker, at, number, name, words
):
    def fails(stage):
        return failure(number) if at == stage else None

    bus = mocker.patch("smbus2.SMBus", side_effect=fails("open")).return_value
    bus.i2c_rdwr.side_effect = [None, fails("write"), fails("read")]
    mocker.patch("fcntl.ioctl", side_effect=fails("claim"))

    with pytest.raises(Failure, match=words) as raised:
        port = machine.i2c({"adapter": "i2c-gpio"})
        assert port.transfer(0x1B, b"\x1a\x01") == b""
        port.transfer(0x1B, b"\xd0", 1)
    assert raised.value.name == name


class Chip:
    """A GPIO chip and its one requested line, as gpiod shows them."""

    def __init__(self):
        self.fd, self.edges = os.pipe()
        self.value, self.direction, self.broken = linux.Value.ACTIVE, None, False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def get_info(self):
        return SimpleNamespace(label="pinctrl-rp1", num_lines=28)

    def get_line_info(self, number):
        name = {3: "PA3", 4: "NC", 5: "NC"}.get(number, "")
        return SimpleNamespace(used=number == 8, consumer="spi0 CS0", name=name)

    def request_lines(self, config, consumer):
        self.reconfigure_lines(config)
        return self

    def reconfigure_lines(self, config):
        [settings] = config.values()
        self.direction = settings.direction
        if self.direction == linux.Direction.OUTPUT:
            self.value = settings.output_value

    def get_value(self, _):
        return self.value

    def set_value(self, _, value):
        if self.broken:
            raise failure(errno.ENODEV)
        self.value = value

    def read_edge_events(self):
        os.read(self.fd, 1)


@pytest.fixture
def chip(machine, mocker):
    (linux.DEV / "gpiochip4").touch()
    return mocker.patch("gpiod.Chip", return_value=Chip()).return_value


def test_taking_a_pin_over_leaves_its_level_alone(machine, chip):
    pin = machine.pin(17)
    assert pin.read()
    assert chip.direction == linux.Direction.AS_IS
    pin.drive(True)
    pin.drive(False)
    assert not pin.read()

    chip.broken = True
    with pytest.raises(BusError, match=r"GPIO 17 of .*gpiochip4"):
        pin.drive(False)
    pin.release()
    assert chip.direction == linux.Direction.INPUT


def test_an_edge_is_handled_with_no_help_from_the_loop(machine, chip):
    handled = threading.Event()
    machine.pin(22).on_falling(handled.set)
    os.write(chip.edges, b".")
    assert handled.wait(30)


@pytest.mark.parametrize(
    ("label", "number", "words"),
    [
        (None, 8, "held by 'spi0 CS0'"),
        (None, 29, "no GPIO 29"),
        ("other", 5, "found: pinctrl-rp1"),
        (None, "pA3", "the nearest are 'PA3'"),
        (None, "NC", "2 GPIO lines are named 'NC'"),
        (None, {"chip": "gpiochip9", "offset": 1}, "found: pinctrl-rp1"),
    ],
)
def test_a_pin_that_cannot_be_had_says_why(chip, label, number, words):
    with pytest.raises(Failure, match=words):
        linux.Linux(label).pin(number)


@pytest.mark.parametrize(
    "pin", ["PA3", {"chip": "pinctrl-rp1", "offset": 3}, {"chip": "gpiochip4", "offset": 3}]
)
def test_a_pin_is_found_by_its_name_or_by_its_chip_and_offset(chip, pin):
    (linux.DEV / "gpiochip0").symlink_to("gpiochip4")  # as on a Pi 5
    assert linux.find_line(pin, "another chip") == (str(linux.DEV / "gpiochip4"), 3)


def test_a_write_that_a_cp2112_would_cut_short_in_silence_is_refused(machine, mocker):
    (linux.SYS / "class/i2c-dev/i2c-1/name").write_text("CP2112 SMBus Bridge on hidraw0\n")
    bus = mocker.patch("smbus2.SMBus").return_value
    mocker.patch("fcntl.ioctl")
    port = machine.i2c({"adapter": "CP2112"})
    port.transfer(0x1B, bytes(61))
    with pytest.raises(Failure, match="at most 61 bytes"):
        port.transfer(0x1B, bytes(257))
    assert bus.i2c_rdwr.call_count == 1


@pytest.mark.parametrize(("setting", "persists"), [("Y", True), ("N", False), (None, False)])
def test_pins_are_taken_to_persist_only_where_the_kernel_says_so(machine, setting, persists):
    if setting:
        folder = linux.SYS / "module/pinctrl_rp1/parameters"
        folder.mkdir(parents=True)
        (folder / "persist_gpio_outputs").write_text(setting + "\n")
    assert linux.Linux(None).keeps_pins_driven is persists


def test_spi_failures_name_the_device_or_the_extra(machine, mocker):
    mocker.patch.dict(sys.modules, spidev=None)
    with pytest.raises(Failure, match=r"\[spi\] extra"):
        machine.spi({"device": "/dev/spidev0.0"})

    sys.modules["spidev"] = mocker.Mock(**{"SpiDev.return_value.xfer2.side_effect": failure(5)})
    with pytest.raises(BusError, match=r"spidev0\.0"):
        machine.spi({"device": "/dev/spidev0.0"}).exchange(b"\0")


def test_the_uart_drops_leftovers_and_is_not_shared(machine):
    other_end, port = os.openpty()
    uart = machine.uart({"port": os.ttyname(port), "baud": 9600})
    os.write(other_end, b"old")
    while uart._serial.in_waiting < 3:
        pass
    uart.write(b"ask")
    os.write(other_end, b"new")
    assert uart.read(3) == b"new"
    with pytest.raises(serial.SerialException):
        serial.Serial(os.ttyname(port), exclusive=True)
